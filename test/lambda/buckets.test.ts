// Whole jobs on each kind of bucket, so that the options are seen to reach the tasks.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inspect } from "node:util";
import { beforeEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { packageFile } from "../../base/package-files.js";
import { flashover, node } from "../deployment/command.js";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { addKindsOfBucket, buckets, EXPRESS, POINT, readAndSave } from "../support/bucket-kinds.js";
import { context, failure, useServer } from "./harness.js";

let aws: AwsServer;
let environment: Record<string, string>;
useServer((started) => (environment = addKindsOfBucket((aws = started))));
beforeEach(() => {
  for (const [name, value] of Object.entries(environment)) vi.stubEnv(name, value);
});

function quietContext(options = {}) {
  const { sc } = context({ buckets, maxConcurrency: 1, maxAttempts: 1, ...options });
  const messages: string[] = [];
  sc.on("message", ({ text }) => messages.push(text));
  onTestFinished(async () => {
    await sc.stop();
    expect(messages).toEqual([]);
  });
  return sc;
}

describe("a job", () => {
  it.each(["shared", "locked", "sealed", "keyed", "priced", POINT, EXPRESS])(
    "reads, saves and overwrites in %s",
    async (name) => {
      await readAndSave(quietContext(), name);
      const bucket = aws.s3.accessPoints.get(name) ?? name;
      expect(aws.count({ by: "handler", bucket, operation: "UploadPart", status: 200 })).toBeGreaterThan(0);
      expect(aws.s3.buckets.get(bucket).uploads.size).toBe(0);
    },
  );

  it.each([EXPRESS, "shared", "keyed"])("has its work folder in %s", async (bucket) => {
    const sc = quietContext({ workDir: `s3://${bucket}/team/work` });
    expect(await sc.range(0, 10, 1, 1).repartition(2).sum()).toBe(45);
    expect(aws.count({ by: "handler", bucket, operation: "PutObject", status: 200 })).toBeGreaterThan(0);
    await sc.stop();
    expect(aws.s3.buckets.get(bucket).keys("team/work")).toEqual([]);
  });

  it("reads and saves the very folder that a policy grants", async () => {
    aws.addBucket("lake");
    aws.s3.rules.set("lake", { folder: "reports" });
    const sc = quietContext();
    await sc.parallelize(["x"], 1).saveAsTextFile("s3://lake/reports");
    expect(await sc.textFile("s3://lake/reports").collect()).toEqual(["x"]);
  });

  it("reads a public bucket on a machine that has no credentials and no region", async () => {
    for (const name of ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_REGION"])
      vi.stubEnv(name, undefined);
    const sc = quietContext({ master: "local[1]" });
    expect(await sc.textFile("s3://open/team/in").collect()).toEqual(["day-1", "day-2", "night"]);
  });

  it.each([
    [
      "sealed",
      failure("ACCESS_DENIED", /^Cannot write s3:\/\/sealed\/new: a policy forbids it.*encryption: "AES256"/),
    ],
    ["shared", failure("ACCESS_DENIED", /^Cannot write s3:\/\/shared\/new: .*deploy --write shared/)],
    ["absent", failure("NOT_FOUND", /the bucket absent does not exist/)],
  ])("runs no task if it cannot write to %s", async (bucket, error) => {
    const sorted = quietContext({ buckets: {} })
      .range(10)
      .sortBy((n) => n);
    await expect(sorted.saveAsTextFile(`s3://${bucket}/new`)).rejects.toMatchObject(error);
    expect(aws.count({ operation: "Invoke" })).toBe(0);
  });

  it("reads a variable of the function in its tasks, and captures none of the driver's", async () => {
    vi.stubEnv("DB_PASSWORD", "the driver's");
    const master = aws.addFunction({ name: "with-variable", environment: { DB_PASSWORD: "the function's" } });
    const { sc } = context({ master });
    const warnings: string[] = [];
    sc.on("message", ({ text }) => warnings.push(text));
    const rdd = sc.range(0, 1, 1, 1);
    expect(await rdd.map(() => process.env.DB_PASSWORD).collect()).toEqual(["the function's"]);
    expect(JSON.stringify(aws.calls)).not.toContain("the driver's");
    expect(warnings).toEqual([expect.stringContaining("`flashover deploy --env DB_PASSWORD`")]);
  });
});

describe("a bucket in another store", () => {
  const credentials = { accessKeyId: "other-key", secretAccessKey: "hush-hush", sessionToken: "hush-token" };
  async function otherStore() {
    const other = await startAwsServer();
    vi.stubEnv("AWS_ENDPOINT_URL", aws.endpoint);
    onTestFinished(() => other.close());
    const bucket = other.addBucket("far", "auto");
    for (const day of ["day-1", "day-2"]) bucket.put(`team/in/${day}.txt`, day);
    return { other, bucket, buckets: { far: { endpoint: other.endpoint, region: "auto", credentials } } };
  }

  it("is used beside S3, and its keys are stored nowhere", async () => {
    const { other, bucket, buckets } = await otherStore();
    const history = mkdtempSync(join(tmpdir(), "flashover-history-"));
    onTestFinished(() => rmSync(history, { recursive: true }));
    const { sc } = context({ buckets, history, resume: "elsewhere" });
    await readAndSave(sc, "far");
    const error = await sc
      .textFile("s3://far/team/in")
      .map(JSON.parse)
      .count()
      .catch((error) => error);
    expect(error.code).toBe("TASK_FAILED");
    await sc.stop();

    expect(new Set(other.calls.map(({ accessKey }) => accessKey))).toEqual(new Set(["other-key"]));
    expect(aws.count({ accessKey: "other-key" })).toBe(0);
    expect(aws.bucket.keys("work/resume/elsewhere/journal")).not.toEqual([]);
    const logs = readdirSync(history, { recursive: true, withFileTypes: true }).filter((entry) =>
      entry.isFile(),
    );
    expect(logs).not.toEqual([]);
    const traces = [
      ...[...aws.bucket.objects.values(), ...bucket.objects.values()].map(({ bytes }) => String(bytes)),
      ...logs.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "utf8")),
      ...aws.find({ operation: "Invoke" }).map(({ task }) => JSON.stringify([task.plan, task.inputs])),
      inspect([error, sc], { depth: 8 }),
    ];
    expect(traces.filter((text) => text.includes("hush")).length).toBe(0);
  });

  it("is cleaned by a driver that exits without stopping, and by `flashover clean`", async () => {
    const { other, bucket, buckets } = await otherStore();
    const env = { FLASHOVER_BUCKETS: JSON.stringify(buckets), FLASHOVER_WORK_DIR: "s3://far/work" };
    const program = `import { SparkContext } from ${JSON.stringify(packageFile("dist/index.js"))};
      await new SparkContext({ master: "lambda" }).range(0, 2, 1, 1).repartition(2).count();
      process.exit(0);`;
    expect(await node(["--input-type=module", "--eval", program], env)).toMatchObject({ code: 0 });
    expect(other.count({ operation: "PutObject", key: /^work\// })).toBeGreaterThan(0);
    expect(bucket.keys("work")).toEqual([]);

    bucket.put("work/flashover-20260101T000000-0123abcd/a", "x").modified = new Date(0);
    expect((await flashover(["clean", "--delete"], env)).stdout).toContain("Deleted 1 run");
  });
});
