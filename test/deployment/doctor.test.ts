import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { packageVersion } from "../../base/package-files.js";
import { defaultSettings, encodeSettings } from "../../infra/settings.js";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { flashover } from "./command.js";

const denied = { kind: "error", status: 403, code: "AccessDenied", message: "Access Denied" } as const;
let aws: AwsServer;

beforeAll(async () => {
  const settings = encodeSettings({ ...defaultSettings, read: ["logs/2026"], write: ["results"] });
  aws = await startAwsServer({
    environment: { FLASHOVER_VERSION: packageVersion(), FLASHOVER_SETTINGS: settings },
  });
  const logs = aws.addBucket("logs", "eu-west-1");
  for (const key of ["2025/a", "2026/_SUCCESS", "2026/[1]"]) logs.put(key, "x");
  logs.put("2026/large.txt", "x".repeat(100));
  logs.put("2026/small.txt", "xx");
  aws.addBucket("results");
});
beforeEach(() => {
  aws.reset();
  aws.lambda.concurrency = 1000;
});
afterAll(() => aws.close());

async function doctor(args: string[] = [], env = {}) {
  const { code, stdout } = await flashover(["doctor", ...args], env);
  const lines = stdout.trim().replace(/ +/g, " ").split("\n");
  return { code, lines, failures: lines.filter((line) => line.startsWith("FAIL")) };
}

describe("flashover doctor", () => {
  it("passes a sound deployment, with a bucket in another region, and leaves everything as it was", async () => {
    aws.bucket.put("work/resume/nightly/lease", "{}");
    const { code, lines } = await doctor([], { FLASHOVER_RESUME: "nightly" });
    expect(lines).toEqual([
      "ok region us-east-1",
      "ok credentials found an access key ending in test",
      "ok function flashover: 1769 MB, 900 s, arm64",
      `ok version ${packageVersion()}`,
      "ok concurrency 1,000 tasks can run at once",
      "ok work folder you can read, write and delete in s3://flashover/work",
      expect.stringMatching(/^ok task a task read and wrote there, in \d/),
      "ok data a task read s3://logs/2026/small.txt",
      "warn data You can list s3://results, but it has no small file for a task to try.",
      "",
      "Ready to run jobs.",
    ]);
    expect(code).toBe(0);
    expect(aws.count({ by: "handler", operation: "GetObject", key: "2026/small.txt", status: /20/ })).toBe(1);
    expect(aws.bucket.keys()).toEqual(["work/resume/nightly/lease"]);
    expect(aws.count({ bucket: /logs|results/, operation: /Put|Copy|Delete|Upload/ })).toBe(0);
  });

  it.each([
    ["no region", [], { AWS_REGION: undefined }, /^FAIL region No AWS region is set\. Set AWS_REGION/],
    [
      "no credentials",
      [],
      { AWS_ACCESS_KEY_ID: undefined },
      /^FAIL credentials No AWS credentials.*aws configure/,
    ],
    [
      "the wrong region",
      [],
      { AWS_REGION: "eu-west-1" },
      /^FAIL function There is no .* flashover in eu-west-1.*flashover deploy/,
    ],
    [
      "the wrong master",
      [],
      { FLASHOVER_MASTER: "lambda://other" },
      /^FAIL function There is no .* other in/,
    ],
  ])("stops at %s", async (_, args, env, expected) => {
    const { code, lines } = await doctor(args, env);
    expect(lines.slice(-3)).toEqual([
      expect.stringMatching(expected),
      "",
      "1 check failed, and the rest could not run.",
    ]);
    expect(code).toBe(1);
  });

  it("refuses a function of another protocol", async () => {
    aws.addFunction({ name: "old", environment: { FLASHOVER_PROTOCOL: "0" } });
    expect((await doctor(["--name", "old"])).failures).toEqual([
      expect.stringMatching(/protocol 0 .*flashover deploy/),
    ]);
  });

  it("warns of another release, and invokes no function that would throttle for ever", async () => {
    aws.addFunction({ name: "off", reservedConcurrency: 0, environment: { FLASHOVER_VERSION: "0.0.1" } });
    const { lines, failures } = await doctor(["--name", "off"]);
    expect(lines).toContainEqual(expect.stringMatching(/^warn version The function is of release 0\.0\.1 /));
    expect(failures).toEqual([expect.stringMatching(/no task run at all.*reserved concurrency/)]);
    expect(aws.count({ operation: "Invoke" })).toBe(0);
  });

  it("warns of a new account's quota, and tells whose grant is missing on which bucket", async () => {
    aws.lambda.concurrency = 10;
    aws.script({ by: "handler", bucket: "logs" }, denied, Infinity);
    aws.script({ by: "driver", bucket: "results" }, denied, Infinity);
    const { code, lines, failures } = await doctor(["--read", "s3://missing/"]);
    expect(lines).toContainEqual(expect.stringMatching(/^warn concurrency Only 10 tasks .*Service Quotas/));
    expect(failures).toEqual([
      expect.stringContaining("the bucket missing does not exist"),
      expect.stringMatching(/The function's role needs s3:GetObject .*`flashover deploy --read logs`/),
      expect.stringMatching(/Your credentials need s3:ListBucket on the bucket results/),
    ]);
    expect([code, lines.at(-1)]).toEqual([1, "3 checks failed."]);
  });

  it("goes on without the right to read the quota, and names the right to invoke", async () => {
    aws.script(
      { operation: /GetAccountSettings|Invoke/ },
      { ...denied, code: "AccessDeniedException" },
      Infinity,
    );
    const { lines, failures } = await doctor();
    expect(lines).toContainEqual(expect.stringMatching(/^warn concurrency lambda:GetAccountSettings failed/));
    expect(failures).toEqual([expect.stringMatching(/^FAIL task .*lack lambda:InvokeFunction/)]);
    expect(aws.bucket.keys("work/flashover-")).toEqual([]);
  });
});
