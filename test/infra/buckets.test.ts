// What the flags of `flashover deploy` grant on each kind of bucket, against the calls of jobs there.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Annotations, Match } from "aws-cdk-lib/assertions";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { SparkContext } from "flashover";
import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { packageFile } from "../../base/package-files.js";
import { node } from "../deployment/command.js";
import { startAwsServer } from "../support/aws-server/index.js";
import { addKindsOfBucket, buckets, EXPRESS, KEY, POINT, readAndSave } from "../support/bucket-kinds.js";
import { refusedCalls, simulator } from "./support/iam.js";
import { account, defaultStack, newApp, region } from "./support/stacks.js";

const task = "FlashoverRoleDefaultPolicy";
const SECRET = `arn:aws:secretsmanager:${region}:${account}:secret:db-AbCdEf`;
const written = ["locked", "sealed", "keyed", "priced", POINT];
const express = (name: string) => `arn:aws:s3express:us-west-2:${account}:bucket/${name}`;
const mode = (name: string) => ({ "s3express:SessionMode": name });

let verdict: ReturnType<typeof simulator>;
beforeAll(async () => {
  const { outdir } = newApp();
  const settings = {
    read: [`${POINT}-ro`, "ro--usw2-az1--x-s3"],
    write: [...written.map((name) => `${name}/team`), EXPRESS],
    kmsKey: KEY,
    secret: SECRET,
  };
  const env = { CDK_OUTDIR: outdir, CDK_CONTEXT_JSON: JSON.stringify(settings) };
  expect(await node([packageFile("dist/cdk-app.js")], env)).toMatchObject({ code: 0 });
  verdict = simulator(JSON.parse(readFileSync(join(outdir, "Flashover.template.json"), "utf8")), "flashover");
});

it("allows every call of jobs on each kind of bucket", async () => {
  const aws = await startAwsServer();
  onTestFinished(() => aws.close());
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, value] of Object.entries(addKindsOfBucket(aws))) vi.stubEnv(name, value);
  for (const workDir of [undefined, `s3://${EXPRESS}/work`]) {
    const sc = new SparkContext({ master: "lambda", maxConcurrency: 1, buckets, workDir });
    for (const bucket of workDir ? [EXPRESS] : written) await readAndSave(sc, bucket);
    await sc.stop();
  }
  expect(aws.count({ by: "handler", operation: "CreateSession" })).toBeGreaterThan(0);
  expect(aws.count({ operation: "CopyObject", sourcePoint: POINT })).toBeGreaterThan(0);
  expect(await refusedCalls(verdict, aws.calls)).toEqual([]);
});

describe.each([task, "DriverPolicy"])("%s", (policy) => {
  it.each([
    [true, "kms:Decrypt", KEY],
    [true, "kms:GenerateDataKey", KEY],
    [false, "kms:Decrypt", `${KEY}0`],
    [false, "kms:ScheduleKeyDeletion", KEY],
    [false, "s3:BypassGovernanceRetention", "arn:aws:s3:::locked/team/a"],
    [false, "s3:DeleteObjectVersion", "arn:aws:s3:::locked/team/a"],
    [false, "s3:GetObject", `${POINT}/object/other/a`],
    [false, "s3:GetObject", "arn:aws:s3:::behind/team/a"],
    [false, "s3:ListBucket", "arn:aws:s3:::behind"],
    [true, "s3:GetObject", `${POINT}-ro/object/a`],
    [false, "s3:PutObject", `${POINT}-ro/object/a`],
    [true, "s3express:CreateSession", express("ro--usw2-az1--x-s3"), mode("ReadOnly")],
    [false, "s3express:CreateSession", express("ro--usw2-az1--x-s3"), mode("ReadWrite")],
    [false, "s3express:CreateSession", express("other--usw2-az1--x-s3"), mode("ReadOnly")],
    [false, "s3express:DeleteBucket", express(EXPRESS)],
    [policy === task, "secretsmanager:GetSecretValue", SECRET],
    [false, "secretsmanager:GetSecretValue", SECRET.replace("db", "other")],
    [false, "secretsmanager:PutSecretValue", SECRET],
  ])("allows: %s, %s on %s %j", async (isAllowed, action, resource, context?) => {
    expect(await verdict(policy, { action, resource, context })).toBe(
      isAllowed ? "Allowed" : "ImplicitlyDenied",
    );
  });
});

it("refuses a part of a directory bucket, and warns that an alias grants nothing", () => {
  const stack = defaultStack();
  const grant = (name: string) =>
    stack.flashover.grantRead(Bucket.fromBucketName(stack, name, name), "logs/*");
  expect(() => grant(EXPRESS)).toThrow("Grant the whole bucket");
  grant("sales-abc123-s3alias");
  Annotations.fromStack(stack).hasWarning("*", Match.stringLikeRegexp("Grant its ARN"));
});
