import { readdirSync } from "node:fs";
import { TaskContext } from "flashover";
import { describe, expect, it } from "vitest";
import type { AwsServer, Fault } from "../support/aws-server/index.js";
import { until } from "../support/programs.js";
import { context, failure, sequence, useServer } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));

const invoke = { operation: "Invoke" };
/** On a busy machine a task also stores reports. */
const taskWrite = { operation: "PutObject", by: "handler", key: /^(?!.*\/reports\/)/ } as const;
const blockRead = { operation: "GetObject", by: "handler", key: /\.blocks$/ } as const;

/** Three maps and two reducers, with an accumulator. */
async function expectExactShuffle(sc) {
  const seen = sc.longAccumulator();
  const sums = sc
    .range(0, 300, 1, 3)
    .map((n) => (seen.add(1), [n % 10, n]))
    .reduceByKey((a, b) => a + b, 2);
  expect(new Map(await sums.collect())).toEqual(new Map(sequence(10).map((key) => [key, 4350 + 30 * key])));
  expect(seen.value).toBe(300);
}

describe("a fault of Lambda's", () => {
  it.each<[string, Fault, string]>([
    ["a killed worker", { kind: "kill", afterMs: 20 }, "failed"],
    ["a reply lost after the work was done", { kind: "loseReply" }, "throttled"],
    ["a reply cut short", { kind: "resetBody" }, "throttled"],
    ["a reset connection", { kind: "reset" }, "throttled"],
    ["a 500", { kind: "error", status: 500, code: "ServiceException" }, "throttled"],
    [
      "a function being updated",
      { kind: "error", status: 409, code: "ResourceConflictException" },
      "throttled",
    ],
    ["a throttle", { kind: "throttle" }, "throttled"],
    ["a throttle of EC2's", { kind: "error", status: 502, code: "EC2ThrottledException" }, "throttled"],
  ])("leaves the answer and the accumulator exact: %s", async (_title, fault, status) => {
    const { sc, ended } = context();
    aws.script(invoke, fault);
    await expectExactShuffle(sc);
    // The SDK has repeated nothing behind the scheduler's back.
    expect([ended(status).length, aws.count(invoke)]).toEqual([1, 6]);
  });

  it("does not let the second run of an invocation change what the first reported", async () => {
    const { sc, ended } = context();
    aws.script(invoke, { kind: "twice" }, 2);
    const drawn = sc.doubleAccumulator();
    const draws = sc.range(0, 2, 1, 2).map((key) => {
      const draw = 1 + Math.random();
      drawn.add(draw);
      return [key, draw];
    });
    expect(
      await draws
        .groupByKey(1)
        .flatMap(([, values]) => values)
        .sum(),
    ).toBeCloseTo(drawn.value, 12);
    const written = aws.find(taskWrite).map(({ key }) => key);
    expect([new Set(written).size, ended("failed")]).toEqual([8, []]);
  });

  it("fails the job with Lambda's words if it never passes, and is not to be waited for", async () => {
    aws.script(
      invoke,
      { kind: "error", status: 500, code: "ServiceException", message: "Out of order" },
      Infinity,
    );
    await expect(
      context({ maxAttempts: 2, maxOutageSeconds: 0 }).sc.range(0, 1, 1, 1).count(),
    ).rejects.toMatchObject(failure("TASK_FAILED", /ServiceException: Out of order[^]*after 2 attempts/));
  });

  it("is outrun by a speculative copy when it is a straggler", async () => {
    const { sc, ended } = context({ speculation: true });
    const slowOnce = sc.range(0, 4, 1, 4).mapPartitions(async ([n]) => {
      if (n === 3 && TaskContext.get().attemptNumber === 0)
        await new Promise((resolve) => setTimeout(resolve, 600_000));
      return [n];
    });
    expect(await slowOnce.collect()).toEqual([0, 1, 2, 3]);
    expect(ended("succeeded").at(-1)).toMatchObject({ partition: 3, speculative: true });
    await until(() => aws.lambda.running === 0);
  });
});

describe("a fault of S3's", () => {
  it("uses no attempt when it passes", async () => {
    const { sc, ended } = context({ maxAttempts: 1 });
    const faults: Fault[] = [
      { kind: "throttle" },
      { kind: "error", status: 500, code: "InternalError" },
      { kind: "reset" },
    ];
    for (const fault of [...faults, { kind: "loseReply" } as const]) aws.script(taskWrite, fault);
    for (const kind of ["resetBody", "stallBody", "stall"] as const) faults.push({ kind });
    for (const fault of faults) aws.script(blockRead, fault);
    await expectExactShuffle(sc);
    expect([aws.count(({ fault }) => fault), ended("succeeded").length]).toEqual([10, 5]);
  });

  it.each(["lose", "corrupt"] as const)("recomputes only the block that it hit: %s", async (kind) => {
    const { sc, ended } = context({ maxAttempts: 1 });
    aws.script(blockRead, { kind });
    await expectExactShuffle(sc);
    expect(ended("succeeded")).toHaveLength(6);
  });

  it.each(["lose", "corrupt"] as const)(
    "is survived by a broadcast and by accumulator deltas: %s",
    async (kind) => {
      const { sc } = context();
      aws.script({ operation: "GetObject", key: /shared/ }, { kind });
      aws.script({ operation: "GetObject", key: /deltas$/ }, { kind });
      const [name, seen] = [sc.broadcast(`only for ${kind}`), sc.longAccumulator()];
      expect(
        await sc
          .range(0, 1, 1, 1)
          .map(() => (seen.add(1), name.value))
          .collect(),
      ).toEqual([`only for ${kind}`]);
      expect([seen.value, aws.count({ fault: kind })]).toEqual([1, 2]);
    },
  );
});

describe("the function's limits", () => {
  it("continues a task that would pass the timeout", async () => {
    const { sc, ended } = context({ master: aws.addFunction({ name: "hasty", timeoutSeconds: 2 }) });
    const slow = sc.range(0, 50, 1, 1).map((n) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 45);
      return n;
    });
    expect(await slow.collect()).toEqual(sequence(50));
    expect(ended("continued").length).toBeGreaterThan(0);
  });

  it("names the step and the remedy when a task times out", async () => {
    const { sc } = context({
      master: aws.addFunction({ name: "hastier", timeoutSeconds: 1 }),
      maxAttempts: 1,
    });
    const stuck = sc.range(0, 1, 1, 1).mapPartitions(async (records) => {
      const all = [...records];
      await new Promise((resolve) => setTimeout(resolve, 60_000));
      return all;
    });
    await expect(stuck.count()).rejects.toMatchObject(
      failure("TIMEOUT", /\(1 s\).*--timeout[^]*mapPartitions at test/),
    );
  });

  it.each([
    ["the heap", () => new Array(1e5).fill(0.5)],
    ["buffers", () => Buffer.alloc(1e6, 1)],
  ])("names the step and the remedy when %s pass the memory", async (_title, allocate) => {
    const { sc } = context({ master: aws.addFunction({ name: "small", memoryMb: 192 }), maxAttempts: 1 });
    const hoarding = sc.range(0, 1, 1, 1).mapPartitions((records) => {
      const hoard = [...records];
      for (;;) hoard.push(allocate());
    });
    await expect(hoarding.count()).rejects.toMatchObject(
      failure("OUT_OF_MEMORY", /\(192 MB\).*--memory[^]*, in mapPartitions at test[^→]*$/),
    );
  });

  it("reports how a worker exited, and clears what it left on the disk", async () => {
    const master = aws.addFunction({ name: "fragile" });
    const { sc } = context({ master, maxAttempts: 2 });
    const exiting = sc.range(0, 1, 1, 1).map(() => {
      process
        .getBuiltinModule("node:fs")
        .mkdirSync(`${process.env.TMPDIR}/flashover-function-${process.pid}/spill`, { recursive: true });
      process.exit(7);
    });
    await expect(exiting.count()).rejects.toMatchObject(
      failure("TASK_FAILED", /exit status 7[^]*after 2 attempts/),
    );
    expect(readdirSync(aws.lambda.sandboxes.at(-1)!.tmp)).toHaveLength(1);
  });
});
