import { randomBytes } from "node:crypto";
import { inspect } from "node:util";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from "vitest";
import { S3Store } from "../../store/s3/s3-store.js";
import { emptyUsage } from "../../store/store.js";
import { type AwsServer, type Fault, startAwsServer } from "../support/aws-server/index.js";

const MIB = 2 ** 20;
const internalError: Fault = { kind: "error", status: 500, code: "InternalError" };
const denied: Fault = { kind: "error", status: 403, code: "AccessDenied", message: "Access Denied" };
const failure = (code, pattern) => ({ code, message: expect.stringMatching(pattern) });
const content = randomBytes(300_000);
const large = randomBytes(17 * MIB);

let aws: AwsServer;
let store: S3Store;
let usage;
beforeAll(async () => void (aws = await startAwsServer()));
afterAll(() => aws.close());
afterEach(() => void vi.unstubAllEnvs());
beforeEach(() => {
  aws.reset();
  aws.s3.pageSize = 1000;
  aws.bucket.objects.clear();
  aws.bucket.put("data", content);
  store = new S3Store((usage = emptyUsage()));
});
const holds = (key, bytes) => aws.bucket.objects.get(key)?.bytes.equals(bytes);

describe("reading", () => {
  it("repeats a request that fails, and counts each try", async () => {
    for (const fault of [internalError, { kind: "throttle" }, { kind: "reset" }] as Fault[])
      aws.script({}, fault);
    expect((await store.read("s3://flashover/data")).equals(content)).toBe(true);
    expect(usage).toEqual({ ...emptyUsage(), gets: 4, bytesRead: content.length });
  });

  it("keeps repeating when more requests fail at once than the SDK has retry tokens for", async () => {
    aws.intercept(({ range }) => (aws.count({ range }) <= 2 ? internalError : undefined));
    const reads = Array.from({ length: 50 }, (_, start) =>
      store.read("s3://flashover/data", { start, end: start + 1 }),
    );
    expect(Buffer.concat(await Promise.all(reads))).toEqual(content.subarray(0, 50));
  });

  it("resumes a body where it broke, as often as it gets further", async () => {
    aws.bucket.put("fragile", content);
    aws.script({ key: "fragile" }, { kind: "resetBody" }, 10);
    const bytes = await store.read("s3://flashover/fragile", { start: 1000, end: 201_000 });
    expect(bytes.equals(content.subarray(1000, 201_000))).toBe(true);
    expect(
      aws
        .find({ key: "fragile" })
        .slice(0, 2)
        .map(({ range }) => range),
    ).toEqual(["bytes=1000-200999", "bytes=101000-200999"]);
  });

  it("repeats an overdue request, and resumes a stalled body", async () => {
    aws.bucket.put("other", content);
    aws.script({ key: "data" }, { kind: "stall" });
    aws.script({ key: "other" }, { kind: "stallBody" });
    const both = await Promise.all(["data", "other"].map((key) => store.read(`s3://flashover/${key}`)));
    expect(both.map((bytes) => bytes.equals(content))).toEqual([true, true]);
    expect(aws.find({ key: "other" })[1].range).toBe("bytes=150000-299999");
  });

  it("does not take a blocked event loop for a slow answer", async () => {
    aws.script({}, { kind: "delay", ms: 100 });
    const reading = store.read("s3://flashover/data");
    await vi.waitFor(() => expect(aws.calls).toHaveLength(1), { interval: 5 });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2100);
    await reading;
    expect(usage.gets).toBe(1);
  });

  it("never joins the halves of two versions", async () => {
    aws.script({}, { kind: "resetBody" });
    aws.intercept(() => void aws.bucket.put("data", randomBytes(content.length)));
    await expect(store.read("s3://flashover/data")).rejects.toMatchObject({ code: "INPUT_CHANGED" });
  });

  it("gives up on a fault that does not pass", async () => {
    aws.script({}, internalError, Infinity);
    await expect(store.read("s3://flashover/data")).rejects.toMatchObject(
      failure("STORE_FAILED", /flashover\/data after 8 tries \(InternalError/),
    );
  });

  it("finds a bucket in another region, once", async () => {
    aws.addBucket("abroad", "eu-west-1").put("a", "far");
    expect(await store.stat("s3://abroad/a")).toMatchObject({ size: 3 });
    expect(String(await new S3Store(usage).read("s3://abroad/a"))).toBe("far");
    expect(aws.calls.map(({ status }) => status)).toEqual([301, 200, 200]);
  });

  it("pages through folders and objects, and hides folder markers", async () => {
    aws.s3.pageSize = 2;
    for (const key of ["", "a/1", "a/2", "a_$folder$", "b", "c/", "d"]) aws.bucket.put(`top/${key}`, "");
    const { objects, folders } = await store.list("s3://flashover/top");
    expect(objects.map(({ location }) => location)).toEqual(["s3://flashover/top/b", "s3://flashover/top/d"]);
    expect(folders).toEqual(["s3://flashover/top/a", "s3://flashover/top/c"]);
    expect((await store.list("s3://flashover")).folders).toEqual(["s3://flashover/top"]);
  });
});

describe("writing", () => {
  it("takes one PUT for a small object written in pieces", async () => {
    const writer = store.create("s3://flashover/out");
    for (const piece of ["a", "", "bc"]) await writer.write(Buffer.from(piece));
    await writer.close();
    expect(aws.calls.map(({ operation }) => operation)).toEqual(["PutObject"]);
    expect(holds("out", Buffer.from("abc"))).toBe(true);
  });

  it("finishes a multipart upload through failed parts and a lost answer to its completion", async () => {
    aws.script({ operation: "UploadPart" }, { kind: "throttle" }, 2);
    aws.script({ operation: "UploadPart" }, { kind: "loseReply" });
    aws.script({ operation: "CompleteMultipartUpload" }, { ...internalError, status: 200 });
    aws.script({ operation: "CompleteMultipartUpload" }, { kind: "loseReply" });
    await store.put("s3://flashover/out", large);
    expect(holds("out", large)).toBe(true);
    expect(aws.find({ operation: "CompleteMultipartUpload" }).map(({ status }) => status)).toEqual([
      200,
      undefined,
      404,
    ]);
    expect(usage.bytesWritten).toBe(large.length);
  });

  it("does not take an older object for an upload that has vanished", async () => {
    aws.bucket.put("out", large);
    aws.intercept(
      ({ operation }) => void (operation === "CompleteMultipartUpload" && aws.bucket.uploads.clear()),
    );
    await expect(store.put("s3://flashover/out", large)).rejects.toMatchObject(
      failure("STORE_FAILED", /NoSuchUpload/),
    );
  });

  it("aborts an upload that fails", async () => {
    aws.script({ operation: "UploadPart" }, denied);
    await expect(store.put("s3://flashover/out", large)).rejects.toMatchObject({ code: "ACCESS_DENIED" });
    expect([aws.bucket.keys("out"), aws.bucket.uploads.size]).toEqual([[], 0]);
  });

  it("copies a large object in parts, and only the version that was asked for", async () => {
    const bytes = Buffer.concat([large, large, large, large]);
    aws.bucket.put("from", bytes);
    const from = (await store.stat("s3://flashover/from"))!;
    await store.copy(from, "s3://flashover/to");
    expect([holds("to", bytes), aws.count({ operation: "UploadPartCopy" })]).toEqual([true, 2]);
    await expect(store.copy({ ...from, version: '"other"' }, "s3://flashover/not")).rejects.toMatchObject(
      failure("INPUT_CHANGED", /flashover\/from/),
    );
    expect([aws.bucket.keys("not"), aws.bucket.uploads.size]).toEqual([[], 0]);
  });
});

describe("deleting", () => {
  it("sends again the keys that a 200 says were not deleted", async () => {
    aws.bucket.put("more", "");
    aws.script({}, { kind: "keepKey", code: "InternalError" });
    await store.delete(["s3://flashover/data", "s3://flashover/more"]);
    expect(aws.calls.map(({ keys }) => keys)).toEqual([["data", "more"], ["data"]]);
    expect(aws.bucket.keys()).toEqual([]);
  });

  it("reports a key that it may not delete", async () => {
    aws.script({}, { kind: "keepKey", code: "AccessDenied" });
    await expect(store.delete(["s3://flashover/data"])).rejects.toMatchObject(
      failure("ACCESS_DENIED", /flashover\/data.*s3:DeleteObject/),
    );
  });

  it("aborts a folder's unfinished uploads, and no others", async () => {
    aws.s3.pageSize = 2;
    for (const key of ["run/a b", "run/c+", "run/d", "run2/e"])
      aws.bucket.uploads.set(key, { id: key, key, started: new Date(), metadata: {}, parts: new Map() });
    await store.deleteFolder("s3://flashover/run");
    expect([...aws.bucket.uploads.keys()]).toEqual(["run2/e"]);
    aws.bucket.uploads.clear();
  });
});

describe("errors that no retry mends", () => {
  it("names the bucket and the grant that is missing", async () => {
    aws.script({}, denied, Infinity);
    await expect(store.stat("s3://flashover/data")).rejects.toMatchObject(
      failure("ACCESS_DENIED", /s3:GetObject.*bucket flashover.*--read flashover/),
    );
    await expect(store.put("s3://flashover/x", content)).rejects.toMatchObject(
      failure("ACCESS_DENIED", /s3:PutObject.*--write flashover/),
    );
    expect(aws.calls.map(({ operation }) => operation)).toEqual([
      "HeadObject",
      "GetObject",
      "ListObjectsV2",
      "ListObjectsV2",
      "PutObject",
    ]);
  });

  it("can be printed without showing the request", async () => {
    aws.script({}, { kind: "error", status: 400, code: "InvalidArgument" });
    const printed = inspect(await store.read("s3://flashover/data").catch((error) => error), { depth: 9 });
    expect(printed).toMatch(/InvalidArgument/);
    expect(printed).not.toMatch(/Credential=/);
  });

  it("names a bucket that does not exist", async () => {
    await expect(store.list("s3://nowhere/a")).rejects.toMatchObject(
      failure("NOT_FOUND", /bucket nowhere does not exist/),
    );
  });

  it("tells expired credentials from a missing grant", async () => {
    aws.script({}, { kind: "error", status: 400, code: "ExpiredToken" }, 2);
    await expect(store.stat("s3://flashover/data")).rejects.toMatchObject(
      failure("AWS_SETUP", /refused the credentials \(ExpiredToken/),
    );
  });

  it.each([
    ["AWS_REGION", /No AWS region/],
    ["AWS_ACCESS_KEY_ID", /No AWS credentials/],
  ])("says what to do without %s", async (name, pattern) => {
    vi.stubEnv(name, undefined);
    await expect(new S3Store(usage).read("s3://flashover/data")).rejects.toMatchObject(
      failure("AWS_SETUP", pattern),
    );
  });
});
