import { describe, expect, it, onTestFinished, vi } from "vitest";
import type { AwsServer } from "../support/aws-server/index.js";
import { context, failure, replyOf, useServer } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));

const count = (options?) => context(options).sc.range(0, 4, 1, 1).count();

describe("a context that cannot reach its function", () => {
  it.each([
    ["AWS_ACCESS_KEY_ID", undefined, /^No AWS credentials were found.*aws configure/],
    ["AWS_REGION", undefined, /^No AWS region is set\. Set AWS_REGION/],
    ["AWS_REGION", "us east", /Set AWS_REGION to a name such as/],
    [
      "AWS_REGION",
      "eu-west-1",
      /^There is no Lambda function flashover in eu-west-1\. Deploy it with `flashover deploy`/,
    ],
  ])("says what to do when %s is %s", async (name, value, pattern) => {
    vi.stubEnv(name, value);
    await expect(count()).rejects.toMatchObject(failure("AWS_SETUP", pattern));
  });

  it("refuses a master that makes no sense", () => {
    expect(() => context({ master: "lambda:/x" })).toThrow(/master.*"lambda:\/\/NAME-OR-ARN"/);
  });

  it("works once the function has been deployed", async () => {
    const { sc } = context({ master: "lambda://late" });
    const rdd = sc.range(0, 1, 1, 1);
    await expect(rdd.collect()).rejects.toMatchObject(
      failure("AWS_SETUP", /no Lambda function late in us-east-1/),
    );
    aws.addFunction({ name: "late", stub: () => replyOf([0]) });
    expect(await rdd.collect()).toEqual([0]);
  });

  it.each([
    ["0", /speaks protocol 0 and this driver speaks \d+\. Redeploy/],
    [undefined, /is not a Flashover function/],
  ])("invokes no function whose protocol is %s", async (FLASHOVER_PROTOCOL, pattern) => {
    const master = aws.addFunction({ name: "other", environment: { FLASHOVER_PROTOCOL } });
    await expect(count({ master })).rejects.toMatchObject(failure("AWS_SETUP", pattern));
    expect(aws.calls).toHaveLength(1);
  });

  it("takes the region from an ARN, and rides out a throttled look at the configuration", async () => {
    vi.stubEnv("AWS_REGION", "eu-west-1");
    aws.addFunction({ name: "far", stub: () => replyOf([0]) });
    aws.script({}, { kind: "throttle" }, 2);
    const { sc } = context({ master: "lambda://arn:aws:lambda:us-east-1:000000000000:function:far" });
    expect(await sc.range(0, 1, 1, 1).collect()).toEqual([0]);
  });
});

describe("a machine whose clock is an hour slow", () => {
  it("runs jobs, and still learns at once of a missing file", async () => {
    aws.clockAheadMs = 3_600_000;
    onTestFinished(() => void (aws.clockAheadMs = 0));
    aws.bucket.put("timely.txt", "a\nb\n");
    const { sc } = context({ maxAttempts: 1 });
    expect(await sc.textFile("s3://flashover/timely.txt", 1).collect()).toEqual(["a", "b"]);
    await expect(sc.textFile("s3://flashover/absent").count()).rejects.toMatchObject({ code: "NOT_FOUND" });
    expect(aws.count({ key: "absent" })).toBe(1);
  });
});

describe("an invocation that cannot succeed", () => {
  it.each([
    [
      403,
      "AccessDeniedException",
      "ACCESS_DENIED",
      /lack lambda:InvokeFunction on the function flashover.*grantDriver/,
    ],
    [403, "UnrecognizedClientException", "AWS_SETUP", /refused the credentials/],
    [403, "EFSMountFailureException", "AWS_SETUP", /EFSMountFailureException.*flashover doctor/],
    [404, "ResourceNotFoundException", "AWS_SETUP", /no Lambda function flashover/],
    [413, "RequestTooLargeException", "AWS_SETUP", /RequestTooLargeException/],
    [502, "KMSAccessDeniedException", "AWS_SETUP", /KMSAccessDeniedException/],
    [502, "InvalidSubnetIDException", "AWS_SETUP", /InvalidSubnetIDException/],
  ])("fails the job at once on %i %s", async (status, code, ours, pattern) => {
    aws.script({ operation: "Invoke" }, { kind: "error", status, code }, Infinity);
    await expect(count()).rejects.toMatchObject(failure(ours, pattern));
    expect(aws.count({ operation: "Invoke" })).toBe(1);
  });

  it("names the bucket and the grant that the function's role lacks", async () => {
    aws.addBucket("secrets").put("a.txt", "a\n");
    aws.script(
      { by: "handler", bucket: "secrets" },
      { kind: "error", status: 403, code: "AccessDenied" },
      Infinity,
    );
    await expect(context().sc.textFile("s3://secrets/a.txt", 1).count()).rejects.toMatchObject(
      failure(
        "ACCESS_DENIED",
        /function's role needs s3:GetObject.*`flashover deploy --read secrets`[^]*after 1 attempt/,
      ),
    );
  });

  it("says so when a reply passes the payload limit", async () => {
    const master = aws.addFunction({
      name: "wordy",
      stub: () => ({ ...replyOf([4]), printed: "x".repeat(6.3e6) }),
    });
    await expect(count({ master })).rejects.toMatchObject(
      failure("RESULT_TOO_LARGE", /exceeded maximum allowed payload/),
    );
  });
});
