// What whoever runs a driver against Lambda sees of it: its cost, its access errors and its end.
import { once } from "node:events";
import { SparkContext } from "flashover";
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { startProgram, testFolder, until } from "../support/programs.js";

let aws: AwsServer;

beforeAll(async () => {
  aws = await startAwsServer();
  aws.addBucket("sales").put("2026/a.txt", "tea\ncoffee\ntea\n");
});
beforeEach(() => aws.reset());
afterAll(() => aws.close());

describe("the cost of a run", () => {
  it("is one line at the end, with the figures of sc.cost() and of the server", async () => {
    const answer = vi.spyOn(aws.lambda, "answer");
    onTestFinished(() => answer.mockRestore());
    const prices = { lambdaGbSecondArm64: 1, lambdaInvocation: 10, s3Get: 0.01, s3Put: 0.1, s3List: 100 };
    const { stdout, stderr } = await startProgram(
      testFolder(),
      `const sc = new SparkContext({ master: "lambda", maxConcurrency: 1, speculation: false, prices: ${JSON.stringify(prices)} });
       await sc.textFile("s3://sales/2026").map((word) => [word, 1]).reduceByKey((a, b) => a + b, 2).saveAsTextFile("s3://sales/counts");
       await sc.stop();
       console.log(JSON.stringify(sc.cost()));`,
    ).ended;

    const invocations = aws.count({ operation: "Invoke" });
    const get = aws.count({ operation: /^(Get|Head)Object$/ });
    const put = aws.count({ operation: /^(Put|Copy|Create|Upload|Complete)/ });
    const list = aws.count({ operation: /^List/ });
    const logs = answer.mock.settledResults.map(({ value }) => atob(value.headers["x-amz-log-result"] ?? ""));
    const billedMs = logs.reduce((sum, log) => sum + Number(/Billed Duration: (\d+)/.exec(log)?.[1] ?? 0), 0);
    const gbSeconds = (billedMs / 1000) * (1769 / 1024);
    const usd = gbSeconds + invocations * 10 + get * 0.01 + put * 0.1 + list * 100;
    const cost = JSON.parse(stdout);
    expect(cost).toEqual({
      invocations,
      gbSeconds: expect.closeTo(gbSeconds, 9),
      s3Requests: { get, put, list },
      usd: expect.closeTo(usd, 9),
    });
    expect(Math.min(invocations, gbSeconds, get, put, list)).toBeGreaterThan(0);
    expect(stderr).toBe(
      `flashover: ${invocations} invocations, ${cost.gbSeconds.toFixed(1)} GB-seconds, ${get + put + list} S3 requests, about $${cost.usd.toFixed(2)}\n`,
    );
  });
});

describe("an access error in a job", () => {
  it.each([
    [
      "handler",
      "GetObject",
      /The function's role needs s3:GetObject.* on the bucket sales.*--read sales`, or grantRead /,
    ],
    [
      "driver",
      "CopyObject",
      /Your credentials need s3:PutObject on the bucket sales.*--write sales`, or grantReadWrite /,
    ],
  ] as const)(
    "at the %s's %s names the bucket and the grant, and is not tried again",
    async (by, operation, message) => {
      aws.script(
        { by, bucket: "sales", operation },
        { kind: "error", status: 403, code: "AccessDenied" },
        Infinity,
      );
      const sc = new SparkContext({ master: "lambda", defaultParallelism: 1 });
      onTestFinished(() => sc.stop());
      await expect(sc.textFile("s3://sales/2026").saveAsTextFile("s3://sales/copy")).rejects.toMatchObject({
        code: "ACCESS_DENIED",
        message: expect.stringMatching(message),
      });
      expect(aws.count({ operation: "Invoke" })).toBe(1);
    },
  );
});

describe("a driver with no terminal that gets SIGTERM", () => {
  it("stops its tasks, deletes its data, prints plain lines and exits with 143", async () => {
    const { child, ended } = startProgram(
      testFolder(),
      `const sc = new SparkContext({ master: "lambda", maxConcurrency: 1, progress: true });
       const slowly = async (n) => new Promise((resolve) => setTimeout(resolve, 50, n));
       await sc.range(0, 100000, 1, 1).repartition(2).map(slowly).saveAsTextFile("s3://sales/stopped");
       console.log("done");`,
    );
    await once(child.stderr, "data");
    await until(() => aws.count({ operation: "Invoke" }) === 2);
    expect(aws.bucket.keys()).not.toEqual([]);
    child.kill("SIGTERM");

    const { code, stdout, stderr } = await ended;
    expect({ code, stdout }).toEqual({ code: 143, stdout: "" });
    expect(stderr).toMatch(/^Stage \d.*\n[^]*flashover: 2 invocations, .*\n$/m);
    expect(stderr.replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
    expect(aws.lambda.running).toBe(0);
    expect([...aws.bucket.keys(), ...aws.s3.buckets.get("sales").keys("stopped")]).toEqual([]);
  });
});
