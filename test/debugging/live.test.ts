// Each task here stands still, in a loop that never yields, until the test has heard from it and makes a file.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SparkContext } from "flashover";
import { afterAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { context, useServer } from "../lambda/harness.js";
import { testFolder, until } from "../support/programs.js";

function holdUntil(file: string) {
  while (!existsSync(file)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
}

function listen(sc: SparkContext) {
  const heard = { text: "", progress: undefined };
  const onMessage = ({ kind, text }) => kind === "output" && (heard.text += `${text}\n`);
  const onProgress = (event) => (heard.progress = event);
  sc.on("message", onMessage);
  sc.on("taskProgress", onProgress);
  const stderr = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => {
    sc.off("message", onMessage);
    sc.off("taskProgress", onProgress);
    stderr.mockRestore();
  });
  return heard;
}

/** The report of a task that stands at the `nth` call of the function that `job` is given. */
async function progressAt(
  sc: SparkContext,
  nth: number,
  job: (step: (record) => unknown) => Promise<unknown>,
) {
  const heard = listen(sc);
  const gate = join(testFolder(), "gate");
  let calls = 0;
  const running = job((record) => {
    if (calls++ !== nth) return record;
    console.log(`at ${Date.now()}`);
    holdUntil(gate);
    return record;
  });
  await until(() => heard.text);
  // A report that was on its way may be from before the task stood still.
  const stale = heard.progress;
  await until(() => heard.progress !== stale || sc.master === "lambda");
  const { progress, text } = heard;
  writeFileSync(gate, "");
  await running;
  expect(heard.text).toBe(text);
  return progress;
}

const numbered = (length: number) =>
  Array.from({ length }, (_, n) => `line ${String(n).padStart(14, "0")}\n`).join("");

describe("locally", () => {
  const sc = new SparkContext({ master: "local", maxAttempts: 1 });
  afterAll(() => sc.stop());

  it.each([
    ["a transform", (rdd, step) => rdd.map(step).count()],
    ["an async step after a transform", (rdd, step) => rdd.map((n) => n + 1).foreach(async (n) => step(n))],
  ])("progress moves within a batch, in %s", async (_name, job) => {
    const progress = await progressAt(sc, 60, (step) => job(sc.range(0, 200, 1, 1), step));
    expect(progress.records).toBe(60);
    expect(progress.fraction).toBeCloseTo(0.3, 5);
  });

  it.each([
    ["a text file", "a.txt", (path) => writeFileSync(path, numbered(50_000)), (path) => sc.textFile(path, 1)],
    [
      "Parquet",
      "a",
      (path) =>
        sc
          .range(0, 50_000, 1, 1)
          .map((n) => ({ n }))
          .saveAsParquetFile(path),
      (path) => sc.parquetFile(path).coalesce(1),
    ],
  ])("progress counts the bytes of %s", async (_format, name, write, read) => {
    const path = join(testFolder(), name);
    await write(path);
    const progress = await progressAt(sc, 20_000, (step) => read(path).map(step).count());
    expect(progress.records).toBe(20_000);
    expect(progress.fraction).toBeCloseTo(0.4, 3);
    if (name === "a.txt") expect(progress.bytes).toBe(400_000);
  });

  const pairs = (rdd) => rdd.keyBy((n) => n);
  it.each([
    ["mapPartitions", (rdd, step) => rdd.repartition(1).mapPartitions((all) => Array.from(all, step))],
    ["reduceByKey", (rdd, step) => pairs(rdd).reduceByKey(Math.max, 1).map(step)],
    ["groupByKey", (rdd, step) => pairs(rdd).groupByKey(1).map(step)],
    ["a sort", (rdd, step) => pairs(rdd).sortByKey(true, 1).map(step)],
  ])("progress follows the user's function after %s has read all its input", async (_name, job) => {
    const { records, fraction } = await progressAt(sc, 60, (step) =>
      job(sc.range(0, 200, 1, 1), step).count(),
    );
    expect(records).toBe(60);
    // The time that reading took counts as done.
    expect(fraction).toSatisfy((share) => share > 0.29 && share < 1);
  });

  it("progress follows a step after one that tolerates failures", async () => {
    const path = join(testFolder(), "a.txt");
    writeFileSync(path, numbered(100).trimEnd());
    const lines = sc.textFile(path, 1).map((line) => line, { tolerate: 1 });
    expect((await progressAt(sc, 45, (step) => lines.map(step).count())).records).toBe(45);
  });

  it("gives no share for an input of unknown size", async () => {
    const source = { splits: () => [0], read: () => [[1, 2, 3]] };
    const progress = await progressAt(sc, 2, (step) => sc.read(source).map(step).count());
    expect([progress.records, progress.fraction]).toEqual([2, undefined]);
  });

  it("keeps all that a task printed before it was killed", async () => {
    const heard = listen(sc);
    const dying = sc.range(0, 1, 1, 1).foreach(() => {
      for (let n = 0; n < 1000; n++) console.log(n);
      process.stdout.write("unfinished");
      process.kill(process.pid, "SIGKILL");
    });
    await expect(dying).rejects.toThrow(/SIGKILL/);
    expect(heard.text.replace(/^\[stage \d+, task 0\] /gm, "")).toBe(
      `${[...Array(1000).keys()].join("\n")}\nunfinished\n`,
    );
  });
});

describe("on Lambda", () => {
  let aws;
  useServer((started) => (aws = started));
  const reportCalls = () =>
    aws.calls.filter((call) => JSON.stringify([call.key, call.prefix]).includes("reports"));

  it("reports from a busy task, counts the requests, and leaves nothing behind", async () => {
    const { sc } = context();
    const progress = await progressAt(sc, 60, (step) => sc.range(0, 200, 1, 1).map(step).count());
    expect(progress).toMatchObject({ records: 60, fraction: 0.3 });
    await sc.stop();
    expect(reportCalls()).not.toEqual([]);
    expect(sc.cost().s3Requests.put).toBe(aws.count({ operation: "PutObject" }));
    expect([...aws.bucket.objects.keys()]).toEqual([]);
  });

  it("makes no request for the output of a short task", async () => {
    const { sc, ends } = context();
    const heard = listen(sc);
    await sc.range(0, 1, 1, 1).foreach(() => console.log("brief"));
    expect(heard.text).toBe("[stage 0, task 0] brief\n");
    // On a loaded machine no task is short.
    if (ends[0].time - ends[0].startTime < 2000) expect(reportCalls()).toEqual([]);
  });

  it.each([
    ["is killed", 20, () => process.kill(process.pid, "SIGKILL")],
    ["exits, after more than the end of the log holds", 1000, () => process.exit(3)],
  ])("keeps what a task printed before it %s", async (_how, lines, die) => {
    const { sc } = context({ maxAttempts: 1 });
    const heard = listen(sc);
    const dying = sc.range(0, 1, 1, 1).foreach(() => {
      for (let n = 0; n < lines; n++) console.log(n);
      die();
    });
    await expect(dying).rejects.toThrow(/in foreach at/);
    expect(heard.text).toBe(Array.from({ length: lines }, (_, n) => `[stage 0, task 0] ${n}\n`).join(""));
  });

  it("keeps the end of a flood from a task that never yields again", async () => {
    const { sc } = context({ maxAttempts: 1, master: aws.addFunction({ name: "flood", timeoutSeconds: 5 }) });
    const heard = listen(sc);
    const hanging = sc.range(0, 1, 1, 1).foreachPartition(() => {
      for (let n = 0; n < 300; n++) console.log(`${"x".repeat(99)} ${n}`);
      holdUntil("/no such file");
    });
    await expect(hanging).rejects.toMatchObject({ code: "TIMEOUT" });
    // On a loaded machine the report may not be stored in time.
    const wasStored = aws.calls.some(
      (call) => call.operation === "GetObject" && call.key.includes("reports"),
    );
    expect(heard.text).toMatch(wasStored ? /left out[^]*x 299\n$/ : /end of its output is lost\.\n$/);
  });

  it("keeps what a task printed before its time limit", async () => {
    const { sc } = context({ maxAttempts: 1, master: aws.addFunction({ name: "brief", timeoutSeconds: 1 }) });
    const heard = listen(sc);
    const hanging = sc.range(0, 1, 1, 1).foreachPartition(() => {
      console.log("last words");
      holdUntil("/no such file");
    });
    await expect(hanging).rejects.toMatchObject({ code: "TIMEOUT" });
    expect(heard.text).toBe("[stage 0, task 0] last words\n");
  });
});
