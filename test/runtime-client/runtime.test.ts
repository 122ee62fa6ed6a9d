// Where the handler meets AWS's runtime client: its console, its flags, and what becomes of errors and crashes.
import { expect, it } from "vitest";
import { describeOnBackends } from "../support/targets.js";

describeOnBackends("the handler", (target) => {
  const one = (sc = target.sc) => sc.range(0, 1, 1, 1);

  it("is loaded by AWS's client on Node 24", async () => {
    const seen = await one()
      .map(() => [process.versions.node, process.argv[1], typeof globalThis.awslambda.streamifyResponse])
      .first();
    expect(seen).toEqual([
      expect.stringMatching(/^24\./),
      expect.stringContaining("aws-lambda-ric"),
      "function",
    ]);
  });

  it("sends a task's output to the driver, without the prefixes of the client's console", async () => {
    const sc = target.context();
    const printed: string[] = [];
    sc.on("message", ({ text }) => printed.push(text));
    await one(sc).foreach(() => {
      console.log("%d of", 1, { a: 2 });
      console.error("two\nlines");
      process.stdout.write("raw\n");
    });
    const lines = ["1 of { a: 2 }", "two", "lines", "raw"].map((line) => `[stage 0, task 0] ${line}`);
    expect(printed.join("\n")).toBe(lines.join("\n"));
  });

  it("fails the task, and not the process, for a rejection that nothing catches", async () => {
    const sc = target.context({ maxAttempts: 1, maxConcurrency: 1 });
    const pid = () =>
      one(sc)
        .map(() => process.pid)
        .first();
    const before = await pid();
    await expect(one(sc).foreach(() => void Promise.reject(new Error("stray")))).rejects.toThrow(/stray/);
    expect(await pid()).toBe(before);
  });

  it("reports an exit with the task's last words, and runs the next job", async () => {
    const sc = target.context({ maxAttempts: 1 });
    const printed: string[] = [];
    sc.on("message", ({ text }) => printed.push(text));
    const exiting = one(sc).foreach(() => {
      console.log("last words");
      process.exit(7);
    });
    await expect(exiting).rejects.toThrow(/exit status 7/);
    expect(printed.join()).toContain("last words");
    expect(await one(sc).count()).toBe(1);
  });

  it("continues a task that would pass the client's deadline", async () => {
    const sc = target.context({ taskTimeoutSeconds: 10, maxAttempts: 1 });
    let invocations = 0;
    sc.on("taskEnd", () => invocations++);
    const slow = sc.range(0, 240, 1, 1).map((n) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
      return n;
    });
    expect(await slow.sum()).toBe((240 * 239) / 2);
    expect(invocations).toBeGreaterThan(1);
  });

  it("spills to the disk, and then to S3 from a thread, in a function of 256 MB", async () => {
    const master = target.addFunction!({ name: "cramped", memoryMb: 256, diskMb: 48 });
    const sc = target.context({ master, maxAttempts: 1, maxConcurrency: 1 });
    let spilledBytes = 0;
    sc.on("taskEnd", ({ stats }) => (spilledBytes = Math.max(spilledBytes, stats?.spilledBytes ?? 0)));
    const sums = sc
      .range(0, 800_000, 1, 2)
      .map((n) => ["hot", { n, text: String(n).padEnd(90, "x") }])
      .groupByKey(1)
      .mapValues((values) => {
        let sum = 0;
        for (const { n } of values) sum += n;
        return sum;
      });
    expect(await sums.collect()).toEqual([["hot", (800_000 * 799_999) / 2]]);
    expect(spilledBytes).toBeGreaterThan(48 << 20);
  });
});
