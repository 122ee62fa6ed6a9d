// These wait for real pauses between tries, so they are among the long files.
import { randomBytes } from "node:crypto";
import { describe, expect, it, vi } from "vitest";
import { Outages } from "../../store/network/outages.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import { failure, replyOf, useServer } from "../lambda/harness.js";
import type { AwsServer, Fault } from "../support/aws-server/index.js";
import { startProgram, testFolder, until } from "../support/programs.js";
import { gatewayTo, internalError, skippingTime, watched } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));

/** A call gives up after 8 tries unless it waits. */
const PAST_QUICK_TRIES = 8;
const read = (sc, key) => sc.textFile(`s3://flashover/${key}`, 1).collect();

describe("an outage of S3", () => {
  it("is ridden out by every kind of call, and in the middle of a body", async () => {
    const news = [];
    const outages = new Outages({ limitMs: () => 300_000, onNews: ({ state }) => news.push(state) });
    vi.spyOn(outages, "pause").mockResolvedValue();
    const store = openStore(emptyUsage(), {}, { outages });
    const skip = skippingTime();
    const content = randomBytes(100_000);
    const through = async (faults: Fault[], call) => {
      aws.intercept(() => (faults.length > 0 && skip(10_000), faults.shift()));
      return call();
    };
    const down = (fault: Fault) => Array(20).fill(fault);

    await through(down(internalError), () => store.put("s3://flashover/out/a", content));
    const resumed = await through([{ kind: "resetBody" }, ...down({ kind: "reset" })], () =>
      store.read("s3://flashover/out/a"),
    );
    expect([resumed.equals(content), aws.calls.at(-1)!.range]).toEqual([true, "bytes=50000-99999"]);
    expect(
      (await through(down({ kind: "throttle" }), () => store.list("s3://flashover/out"))).objects,
    ).toHaveLength(1);
    await through(down({ kind: "reset" }), () => store.delete(["s3://flashover/out/a"]));
    expect([aws.bucket.keys("out"), news]).toEqual([[], Array(4).fill(["waiting", "recovered"]).flat()]);

    const failing = (location) => store.read(location).catch((error) => error);
    aws.reset();
    expect(await through(Array(99).fill(internalError), () => failing("s3://flashover/b"))).toMatchObject(
      failure("STORE_FAILED", /flashover\/b after 3\d tries in 5 minutes \(InternalError: Try again\)/),
    );
    // Cleaning up does not wait as long again.
    expect((await failing("s3://flashover/c")).message).toMatch(/after 1 try /);
  });

  it("is ridden out by tasks, in place or by running again, on Lambda and locally", async () => {
    const hasty = aws.addFunction({ name: "hasty", timeoutSeconds: 20 });
    const runs = ["lambda", hasty, "local"].map(async (master, index) => {
      aws.bucket.put(`lines-${index}`, "a\nb\n");
      aws.script({ operation: "GetObject", key: `lines-${index}` }, internalError, PAST_QUICK_TRIES);
      const { sc, ends } = watched({ master });
      expect(await read(sc, `lines-${index}`)).toEqual(["a", "b"]);
      return ends.map(({ status }) => status);
    });
    // Its first part is sent by a thread.
    const saver = watched({ master: aws.addFunction({ name: "roomy", memoryMb: 512 }) });
    aws.script({ operation: "UploadPart" }, internalError, 2 * PAST_QUICK_TRIES);
    const saving = saver.sc
      .range(0, 17, 1, 1)
      .map(() => "x".repeat(2 ** 20 - 1))
      .saveAsTextFile("s3://flashover/large");
    runs.push(saving.then(() => saver.ends.map(({ status }) => status)));
    expect(await Promise.all(runs)).toEqual([
      ["succeeded"],
      ["throttled", "succeeded"],
      ["succeeded"],
      ["succeeded"],
    ]);
    expect(aws.bucket.objects.get("large/part-00000")!.bytes).toHaveLength(17 * 2 ** 20);
  });

  it.each([
    [true, /^Tasks could not use S3 for 5 minutes\. No route/, ["waiting", "abandoned"]],
    [false, /^No route[^]*after 1 attempt/, []],
  ])(
    "that tasks report is waited for only if they have ever reached S3: %s",
    async (wasReached, pattern, told) => {
      const skip = skippingTime();
      const outage = { kind: "silent", cause: "ETIMEDOUT", waitedMs: 15_000, wasReached };
      const failed = { name: "FlashoverError", code: "STORE_FAILED", message: "No route.", outage };
      const stub = () => (skip(290_000), { ...replyOf([]), ok: false, failure: failed });
      const { sc, statuses } = watched({ master: aws.addFunction({ name: "cut-off", stub }) });
      await expect(sc.range(0, 1, 1, 1).collect()).rejects.toMatchObject(failure("STORE_FAILED", pattern));
      expect(statuses()).toEqual(told);
    },
  );
});

describe("a commit that waits for S3", () => {
  it("can be cancelled, says what it leaves, and is repaired by the next save", async () => {
    const { sc } = watched();
    const skip = skippingTime();
    const save = () => sc.parallelize(["a"], 1).saveAsTextFile("s3://flashover/cut");
    aws.intercept(() =>
      aws.bucket.objects.has("cut/_INCOMPLETE") ? (skip(2000), { kind: "reset" }) : undefined,
    );
    sc.on("outage", ({ status }) => status === "waiting" && sc.cancelAllJobs());
    await expect(save()).rejects.toMatchObject(
      failure("CANCELLED", /cut may be left .* _INCOMPLETE.*Run the save again to repair/),
    );
    expect(aws.bucket.keys("cut/")).toEqual(["cut/_INCOMPLETE"]);
    aws.reset();
    await save();
    expect(aws.bucket.keys("cut/")).toEqual(["cut/_SUCCESS", "cut/part-00000"]);
  });
});

describe("a wrong endpoint at the very start", () => {
  it("fails with its cause, and nothing waits for it", async () => {
    vi.stubEnv("AWS_ENDPOINT_URL", "http://127.0.0.1:1");
    const [lambda, local] = [watched(), watched({ master: "local" })];
    const errors = await Promise.all([lambda, local].map(({ sc }) => read(sc, "a").catch((error) => error)));
    expect(errors).toMatchObject([
      failure("AWS_SETUP", /Cannot reach Lambda.*ECONNREFUSED.*AWS_ENDPOINT_URL/),
      failure("STORE_FAILED", /after 8 tries.*ECONNREFUSED.*AWS_ENDPOINT_URL/),
    ]);
    expect([lambda.outages, local.outages]).toEqual([[], []]);
  });
});

describe("a wrong endpoint of one bucket", () => {
  it("is not waited for because S3 has answered", async () => {
    const outages = new Outages({ limitMs: () => 300_000 });
    vi.spyOn(outages, "pause").mockResolvedValue();
    const buckets = { other: { endpoint: "http://127.0.0.1:1", anonymous: true } };
    const store = openStore(emptyUsage(), { buckets }, { outages });
    await store.put("s3://flashover/a", Buffer.from("a"));
    await expect(store.read("s3://other/a")).rejects.toThrow(/after 8 tries.*ECONNREFUSED/);
  });
});

describe("a driver that is cut off", () => {
  it("keeps the invocation that was running, though it could write no lease", async () => {
    const gateway = await gatewayTo(aws);
    const { sc } = watched();
    aws.intercept(({ operation }) => void (operation === "Invoke" && gateway.drop()));
    const slow = sc.range(0, 1, 1, 1).mapPartitions(async () => {
      await new Promise((resolve) => setTimeout(resolve, 5100));
      return ["done"];
    });
    const collecting = slow.collect();
    await until(() => aws.count({ operation: "Invoke", status: 200 }));
    await gateway.restore();
    expect([await collecting, aws.count({ operation: "Invoke" })]).toEqual([["done"], 1]);
  });

  it("says what it waits for, and ends on Ctrl-C", async () => {
    aws.addFunction({ name: "stubbed", stub: () => replyOf([0]) });
    aws.intercept(({ operation }) =>
      operation === "GetFunctionConfiguration" ? undefined : { kind: "reset" },
    );
    const { child, ended } = startProgram(
      testFolder(),
      `await new SparkContext({ master: "lambda://stubbed" }).range(0, 1, 1, 1).collect();`,
    );
    child.stderr.once("data", () => child.kill("SIGINT"));
    expect(await ended).toMatchObject({
      code: 130,
      stderr: expect.stringMatching(/^flashover: warning: Waiting up to 5 minutes for Lambda \(.*ECONNRESET/),
    });
  });
});
