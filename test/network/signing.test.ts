import { writeFileSync } from "node:fs";
import { THROTTLING_ERROR_CODES } from "../../node_modules/@smithy/core/dist-es/submodules/retry/service-error-classification/constants.js";
import { beforeEach, describe, expect, it, vi } from "vitest";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import { failure, replyOf, useServer } from "../lambda/harness.js";
import type { AwsServer } from "../support/aws-server/index.js";
import { testFolder } from "../support/programs.js";
import { skippingTime, watched } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));
beforeEach(() => void aws.addFunction({ stub: () => replyOf([7]) }));

const job = (sc) => sc.range(0, 1, 1, 1).collect();

/** Has the SDK read its keys from a file, and gives a function that writes others there. */
function keysInFile(first: string) {
  const file = `${testFolder()}/credentials`;
  const issue = (key: string) =>
    writeFileSync(file, `[default]\naws_access_key_id = ${key}\naws_secret_access_key = test\n`);
  vi.stubEnv("AWS_ACCESS_KEY_ID", undefined);
  vi.stubEnv("AWS_SHARED_CREDENTIALS_FILE", file);
  issue(first);
  return issue;
}

describe("credentials that expire", () => {
  it.each([
    ["a file", keysInFile],
    [
      "the variables",
      (first) => (vi.stubEnv("AWS_ACCESS_KEY_ID", first), (key) => vi.stubEnv("AWS_ACCESS_KEY_ID", key)),
    ],
  ])("are read again from %s, by a running job, its store and a new context", async (_title, keep) => {
    const issue = keep("old");
    const store = openStore(emptyUsage());
    await store.put("s3://flashover/kept", Buffer.from("a"));
    const { sc, outages } = watched({ maxConcurrency: 1 });
    aws.intercept(
      ({ task }) => void (task?.partition === 1 && (issue("new"), aws.credentials.expire("old"))),
    );
    expect(await sc.range(0, 3, 1, 3).collect()).toEqual([7, 7, 7]);
    expect(aws.find({ operation: "Invoke" }).map(({ accessKey }) => accessKey)).toEqual([
      "old",
      "old",
      "new",
      "new",
    ]);
    expect(await store.stat("s3://flashover/kept")).toMatchObject({ size: 1 });
    expect([await job(watched().sc), outages]).toEqual([[7], []]);
  });

  it("are waited for by a job, which asks for them", async () => {
    const issue = keysInFile("old");
    const skip = skippingTime();
    const { sc, outages, warnings } = watched();
    await job(sc);
    aws.credentials.expire("old");
    sc.on("taskEnd", () => skip(60_000));
    sc.on("outage", () => issue("new"));
    expect(await job(sc)).toEqual([7]);
    expect(outages[0]).toMatchObject({ status: "waiting", service: "Lambda", reason: "credentials" });
    expect(warnings[0]).toMatch(/for new AWS credentials.*ExpiredTokenException.*aws sso login/);
  });

  it.each([0, 300])("fail the job with the advice to renew them, after %i s", async (maxOutageSeconds) => {
    keysInFile("old");
    const skip = skippingTime();
    const { sc, ended } = watched({ maxOutageSeconds, maxAttempts: 4 });
    await job(sc);
    aws.credentials.expire("old");
    sc.on("taskEnd", () => skip(301_000));
    const error = await job(sc).catch((error) => error);
    expect(error).toMatchObject(failure("AWS_SETUP", /ExpiredToken.*Renew them.*aws sso login/));
    expect(error.message).not.toMatch(/has passed/);
    expect(ended("failed")).toHaveLength(1);
  });

  it("are waited for by the driver's store", async () => {
    const issue = keysInFile("old");
    const skip = skippingTime();
    aws.bucket.put("lines", "a\n");
    const { sc, outages } = watched();
    const partitions = () => sc.textFile("s3://flashover/lines", 1).getNumPartitions();
    await partitions();
    aws.credentials.expire("old");
    aws.intercept(() => skip(20_000));
    sc.on("outage", () => issue("new"));
    expect(await partitions()).toBe(1);
    expect(outages[0]).toMatchObject({ status: "waiting", service: "S3", reason: "credentials" });
  });

  it("are not waited for at the start, nor where only this process could renew them", async () => {
    const refused = failure("AWS_SETUP", /refused the credentials \(ExpiredToken/);
    vi.stubEnv("AWS_ACCESS_KEY_ID", "fixed");
    const { sc } = watched();
    await job(sc);
    aws.credentials.expire("fixed");
    await expect(job(sc)).rejects.toMatchObject(refused);
    keysInFile("fixed");
    await expect(job(watched().sc)).rejects.toMatchObject(refused);
  });
});

describe("a driver that was paused, and reads an old reply", () => {
  it("goes on invoking", async () => {
    const { sc, ends } = watched({ maxConcurrency: 1 });
    aws.script({ operation: "Invoke" }, { kind: "staleDate", ms: 6 * 60_000 });
    expect(await sc.range(0, 2, 1, 2).collect()).toEqual([7, 7]);
    expect(aws.find({ operation: "Invoke" }).map(({ status }) => status)).toEqual([200, 403, 200]);
    expect(ends).toHaveLength(2);
  });

  it("goes on using S3", async () => {
    const store = openStore(emptyUsage());
    aws.script({ key: "late" }, { kind: "staleDate", ms: 20 * 60_000 }, 3);
    await store.put("s3://flashover/late", Buffer.from("a"));
    expect(String(await store.read("s3://flashover/late"))).toBe("a");
    expect(await store.stat("s3://flashover/late")).toMatchObject({ size: 1 });
    expect(aws.count({ status: 403 })).toBeGreaterThan(0);
  });
});

describe("whatever the SDK calls throttling", () => {
  it("is repeated on S3", async () => {
    const store = openStore(emptyUsage());
    const codes = [...THROTTLING_ERROR_CODES, "KMS.ThrottlingException"];
    for (const code of codes) aws.script({ key: code }, { kind: "error", status: 400, code });
    await Promise.all(codes.map((code) => store.put(`s3://flashover/${code}`, Buffer.from("a"))));
    expect([codes.length > 10, aws.count({ status: 200 })]).toEqual([true, codes.length]);
  });

  it("uses no attempt on Lambda", async () => {
    const { sc, ended } = watched();
    aws.script({ operation: "Invoke" }, { kind: "error", status: 400, code: "ThrottlingException" });
    expect([await job(sc), ended("throttled").length]).toEqual([[7], 1]);
  });
});
