import { SparkContext } from "flashover";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from "vitest";
import { settledBuckets } from "../../driver/settings/buckets.js";
import { locationOf } from "../../store/locations.js";
import { regionInName } from "../../store/s3/bucket-names.js";
import { S3Store } from "../../store/s3/s3-store.js";
import { emptyUsage } from "../../store/store.js";
import { failure } from "../lambda/harness.js";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { addKindsOfBucket, buckets, EXPRESS, KEY, POINT } from "../support/bucket-kinds.js";

const FILE = "team/in/day-1.txt";
const bytes = Buffer.from("new");
const storeWith = (options = {}) => new S3Store(emptyUsage(), options);
const refuse = (status: number, code: string, message?: string) =>
  aws.script({}, { kind: "error", status, code, message }, Infinity);
const operations = () => aws.calls.map(({ operation, status }) => `${operation} ${status}`);
const point = locationOf(`s3://${POINT}`, "/");

let aws: AwsServer;
let endpoint: string;
beforeAll(async () => void (endpoint = addKindsOfBucket((aws = await startAwsServer())).AWS_ENDPOINT_URL_S3));
afterAll(() => aws.close());
beforeEach(() => {
  aws.reset();
  vi.stubEnv("AWS_ENDPOINT_URL_S3", endpoint);
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

describe("the buckets option", () => {
  const credentials = { accessKeyId: "id", secretAccessKey: "hush" };
  it.each([
    [[credentials], "must be an object of options by bucket"],
    [{ "a/folder": {} }, "with no folder"],
    [{ a: {}, "s3://a/": {} }, "for the second time"],
    [{ a: "hush" }, "must be an object with any of"],
    [{ a: { requestorPays: true } }, 'Did you mean "requesterPays"?'],
    [{ a: { encryption: "kms" } }, '["a"].encryption must be "AES256"'],
    [{ a: { encryption: "AES256", kmsKey: KEY } }, "Leave one out"],
    [{ a: { anonymous: true, credentials } }, "Leave one out"],
    [{ a: { endpoint: "http://127.0.0.1:1" } }, "needs credentials, or anonymous"],
    [{ a: { endpoint: "http://id:hush@127.0.0.1:1", credentials } }, "no user, password or query"],
    [{ a: { credentials: { secretAccessKey: "hush" } } }, "credentials must be"],
  ])("refuses a mistake, and shows no secret (%#)", (buckets, message) => {
    expect(() => new SparkContext({ buckets } as never)).toThrow(message);
    expect(() => new SparkContext({ buckets } as never)).not.toThrow("hush");
  });

  it("does not quote a variable that is not JSON", () => {
    vi.stubEnv("FLASHOVER_BUCKETS", "{a: hush}");
    expect(() => new SparkContext()).toThrow(/^SparkContext: FLASHOVER_BUCKETS must be an object (?!.*hush)/);
  });

  it("takes a bucket's location for its name", async () => {
    await storeWith(settledBuckets({ "s3://sealed/": buckets.sealed })).put("s3://sealed/a", bytes);
    expect(operations()).toEqual(["PutObject 200"]);
  });

  it("applies * only to the buckets that it does not name", async () => {
    const store = storeWith({ "*": buckets.sealed, keyed: buckets.keyed });
    for (const bucket of ["sealed", "keyed"]) await store.put(`s3://${bucket}/a`, bytes);
    expect(operations()).toEqual(["PutObject 200", "PutObject 200"]);
  });
});

describe("a refusal", () => {
  it("names the option that a bucket may need", async () => {
    await expect(storeWith().stat(`s3://priced/${FILE}`)).rejects.toMatchObject(
      failure("ACCESS_DENIED", /--read priced.*buckets: \{ "priced": \{ requesterPays: true \} \}/),
    );
    await expect(storeWith({ keyed: buckets.sealed }).put("s3://keyed/a", bytes)).rejects.toMatchObject(
      failure("ACCESS_DENIED", /demands other encryption, change `encryption` or `kmsKey`/),
    );
    await expect(storeWith({ locked: buckets.open }).stat(`s3://locked/${FILE}`)).rejects.toMatchObject(
      failure("ACCESS_DENIED", /remove `anonymous` from the `buckets` option for locked/),
    );
    vi.stubEnv("AWS_ACCESS_KEY_ID", undefined);
    await expect(storeWith().list("s3://open")).rejects.toMatchObject(
      failure("AWS_SETUP", /anonymous: true/),
    );
  });

  it.each([
    [
      "keyed",
      403,
      "AccessDenied",
      `User: x is not authorized to perform: kms:Decrypt on resource: ${KEY} because`,
      "ACCESS_DENIED",
      `--kms-key ${KEY}\``,
    ],
    [
      "keyed",
      400,
      "KMS.NotFoundException",
      "Invalid arn",
      "AWS_SETUP",
      "`kmsKey` in the `buckets` option for keyed",
    ],
    [
      EXPRESS,
      403,
      "AccessDenied",
      "Access Denied",
      "ACCESS_DENIED",
      `s3express:CreateSession. \`flashover deploy --write ${EXPRESS}`,
    ],
    [
      "own",
      403,
      "InvalidAccessKeyId",
      "Unknown",
      "AWS_SETUP",
      "Check the `credentials` in the `buckets` option for own",
    ],
    [
      point.slice("s3://".length),
      403,
      "AccessDenied",
      "Access Denied",
      "ACCESS_DENIED",
      "behind the access point",
    ],
    ["own", 400, "AuthorizationHeaderMalformed", "Wrong region", "AWS_SETUP", "Set `region`"],
  ])("by %s with %i %s names its remedy", async (bucket, status, name, message, code, remedy) => {
    const own = { endpoint, credentials: { accessKeyId: "id", secretAccessKey: "secret" } };
    refuse(status, name, message);
    const writing = storeWith({ ...buckets, own }).put(`s3://${bucket}/a`, bytes);
    await expect(writing).rejects.toMatchObject({ code, message: expect.stringContaining(remedy) });
  });
});

describe("under a policy for one folder", () => {
  it("tells what is missing from what is forbidden", async () => {
    const store = storeWith();
    for (const key of ["team", "team/in", "team/in/day"])
      expect(await store.stat(`s3://shared/${key}`)).toBeUndefined();
    await expect(store.read("s3://shared/team/none")).rejects.toMatchObject({ code: "NOT_FOUND" });
    await expect(store.stat("s3://shared/other")).rejects.toMatchObject({ code: "ACCESS_DENIED" });
    aws.script({ key: FILE }, { kind: "error", status: 403, code: "AccessDenied" }, Infinity);
    await expect(store.stat(`s3://shared/${FILE}`)).rejects.toMatchObject({ code: "ACCESS_DENIED" });
  });
});

describe("Object Lock", () => {
  it("costs one refusal", async () => {
    for (const content of [Buffer.alloc(2 ** 21), Buffer.alloc(0)])
      await storeWith().put("s3://locked/a", content);
    expect(operations()).toEqual(["PutObject 400", "PutObject 200", "PutObject 200"]);
  });

  it("is left nothing to keep by the check of a target", async () => {
    await storeWith().checkWritable("s3://locked/new");
    expect(operations()).toEqual(["CreateMultipartUpload 200", "AbortMultipartUpload 204"]);
  });
});

describe("a directory bucket", () => {
  it.each([
    ["a--use1-az4--x-s3", "us-east-1"],
    ["a--b--apne1-az1--x-s3", "ap-northeast-1"],
    ["a--aps1-az3--x-s3", "ap-south-1"],
    ["a--usw2-lax1-az1--x-s3", "us-west-2"],
    ["a--use1-az4--plain", undefined],
  ])("%s is in %s", (bucket, region) => expect(regionInName(bucket)).toBe(region));

  it("lists by the start of a name, and hides a folder that holds only an unfinished upload", async () => {
    const store = storeWith();
    const { objects } = await store.list(`s3://${EXPRESS}/team/in`, { namePrefix: "ni" });
    expect(objects.map(({ location }) => location)).toEqual([`s3://${EXPRESS}/team/in/night.txt`]);
    const uploads = await store.pendingUploads();
    for (const folder of ["in", "unborn"]) await uploads.start(`s3://${EXPRESS}/team/${folder}/part`);
    expect((await store.list(`s3://${EXPRESS}/team`)).folders).toEqual([`s3://${EXPRESS}/team/in`]);
  });

  it("gets a new session after one that failed, and before one expires", async () => {
    const read = () => storeWith({ [EXPRESS]: { region: "us-west-2" } }).read(`s3://${EXPRESS}/${FILE}`);
    aws.script({ operation: "CreateSession" }, { kind: "error", status: 500, code: "InternalError" });
    await read();
    await read();
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 270_000 });
    await read();
    const [session, get] = ["CreateSession 200", "GetObject 200"];
    expect(operations()).toEqual(["CreateSession 500", session, get, get, session, get]);
  });
});

describe("a copy", () => {
  it.each([
    ["s3://priced", "s3://keyed", ["CopyObject 200"]],
    [point, point, ["CopyObject 200"]],
    ["s3://open", "s3://sealed", ["GetObject 200", "PutObject 200"]],
    ["s3://sealed", `s3://${EXPRESS}`, ["CopyObject 400", "GetObject 200", "PutObject 200"]],
  ])("from %s to %s takes %j", async (from, to, expected) => {
    const store = storeWith(buckets);
    const source = await store.stat(`${from}/${FILE}`);
    aws.reset();
    await store.copy(source, `${to}/copy`);
    expect(operations().filter((call) => !call.startsWith("CreateSession"))).toEqual(expected);
    expect(String(await store.read(`${to}/copy`))).toBe("day-1\n");
  });
});

describe("an S3-compatible store", () => {
  it.each([
    { wantsMd5ToDelete: true },
    { lacks: ["DeleteObjects", "CopyObject", "ListMultipartUploads", "CreateMultipartUpload"] },
  ])("with %j can copy and delete", async (rules) => {
    const bucket = aws.addBucket("other");
    aws.s3.rules.set("other", rules);
    bucket.put("in/a", "a");
    const store = storeWith();
    await store.checkWritable("s3://other/out");
    await store.copy(await store.stat("s3://other/in/a"), "s3://other/out/a");
    await store.deleteFolder("s3://other/in");
    expect(bucket.keys()).toEqual(["out/a"]);
  });
});
