// Saves whose tasks upload to the target, through the real SDK.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished } from "vitest";
import { openStore } from "../../store/open-store.js";
import { partBytesFor } from "../../store/part-size.js";
import { emptyUsage } from "../../store/store.js";
import type { AwsServer, Call } from "../support/aws-server/index.js";
import { testFolder } from "../support/programs.js";
import { cutEvery, tamperedContext } from "../support/tampering.js";
import { context, failure, useServer } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));

const MIB = 2 ** 20;
const denied = { kind: "error", status: 403, code: "AccessDenied", message: "Access Denied" } as const;
let serial = 0;

function target() {
  const prefix = `out-${serial++}/`;
  return {
    prefix,
    path: `s3://flashover/${prefix}`,
    isIn: (call: Call) => (call.key ?? call.keys?.[0] ?? call.prefix)?.startsWith(prefix),
    /** The files, with each long run of x as one. */
    files: () =>
      Object.fromEntries(
        aws.bucket
          .keys(prefix)
          .map((key) => [key.slice(prefix.length), shortened(aws.bucket.objects.get(key)!.bytes)]),
      ),
    uploads: () =>
      [...aws.bucket.uploads.values()].map(({ key }) => key).filter((key) => key.startsWith(prefix)),
  };
}

const shortened = (bytes: Buffer) => String(bytes).replaceAll("x".repeat(MIB), "x");
/** A partition for each number, whose one line is large enough for an upload. */
const lines = (sc, count: number) => sc.range(0, count, 1, count).map((n) => n + "x".repeat(MIB));
const twoParts = { _SUCCESS: "", "part-00000": "0x\n", "part-00001": "1x\n" };
const copies = () => aws.count({ operation: /Copy/ });

/** The requests that name a part in the target. */
function partRequests(prefix: string) {
  const counts = {};
  for (const { by, operation } of aws.find(({ key }) => key?.startsWith(prefix) && key.includes("part-")))
    counts[`${by} ${operation}`] = (counts[`${by} ${operation}`] ?? 0) + 1;
  return counts;
}

describe("a save to S3", () => {
  it("takes the driver one request for each large part, after the marker, and copies nothing", async () => {
    const [{ sc }, out] = [context(), target()];
    await lines(sc, 2).saveAsTextFile(out.path);
    expect(out.files()).toEqual(twoParts);
    expect(partRequests(out.prefix)).toEqual({
      "handler CreateMultipartUpload": 2,
      "handler UploadPart": 2,
      "driver CompleteMultipartUpload": 2,
    });
    expect(aws.count({ by: "handler", operation: "PutObject", key: /^(?!.*\/reports\/)/ })).toBe(0);
    expect(aws.count({ operation: "ListMultipartUploads" })).toBe(1);
    const writes = aws.find((call) => out.isIn(call) && /^(Put|Complete|Delete)/.test(call.operation));
    expect(
      writes.map(({ key, keys }) => (key ?? keys[0]).slice(out.prefix.length).replace(/-\d+/, "")),
    ).toEqual(["_INCOMPLETE", "part", "part", "_SUCCESS", "_INCOMPLETE"]);
  });

  it("stages small files, which so cost two PUTs and not three", async () => {
    const [{ sc }, out] = [context(), target()];
    await sc
      .parallelize(["small", "a/b"], 1)
      .map((k) => ({ k, v: k === "small" ? "y" : "x".repeat(MIB) }))
      .saveAsJsonFile(out.path, { partitionBy: ["k"] });
    expect(out.files()).toEqual({
      _SUCCESS: "",
      "k=a%2Fb/part-00000.json": '{"v":"x"}\n',
      "k=small/part-00000.json": '{"v":"y"}\n',
    });
    expect(partRequests(`${out.prefix}k=small`)).toEqual({ "driver CopyObject": 1 });
    expect(copies()).toBe(1);
  });

  it("uploads compressed parts", async () => {
    const [{ sc }, out] = [context(), target()];
    const numbers = sc.range(0, 200_000, 1, 1).map((n) => String(Math.sin(n)));
    await numbers.saveAsTextFile(out.path, { compression: "gzip" });
    const text = String(gunzipSync(aws.bucket.objects.get(`${out.prefix}part-00000.gz`)!.bytes));
    expect(text === Array.from({ length: 200_000 }, (_, n) => `${Math.sin(n)}\n`).join("")).toBe(true);
    expect(copies()).toBe(0);
  });

  it("overwrites its own input", async () => {
    const [{ sc }, out] = [context(), target()];
    await lines(sc, 3).saveAsTextFile(out.path);
    await sc
      .textFile(out.path)
      .filter((line) => !line.startsWith("1"))
      .coalesce(1)
      .saveAsTextFile(out.path, { overwrite: true });
    expect(out.files()).toEqual({ _SUCCESS: "", "part-00000": "0x\n2x\n" });
  });

  it("writes again the uploads that lack a column, and runs no function twice", async () => {
    const [{ sc, ends }, out] = [context(), target()];
    aws.bucket.put(`${out.prefix}part-00000.csv`, "old");
    const rows = sc.range(0, 3, 1, 3).flatMap((n) => {
      const a = "x".repeat(MIB);
      // The last task outgrows its first file.
      return [[{ a }], [{ a, b: 1 }], [{ a }, ...Array(3000).fill({ a: "" }), { a: "y", b: 2 }]][n];
    });
    await rows.saveAsCsvFile(out.path, { overwrite: true });
    const files = out.files();
    expect(Object.keys(files)).toEqual(["_SUCCESS", "part-00000.csv", "part-00001.csv", "part-00002.csv"]);
    expect(files["part-00000.csv"]).toBe("a,b\nx,\n");
    expect(files["part-00001.csv"]).toBe("a,b\nx,1\n");
    expect(files["part-00002.csv"]).toBe(`a,b\nx,\n${'"",\n'.repeat(3000)}y,2\n`);
    expect(ends).toHaveLength(3 + 2);
    expect(aws.count({ operation: /Copy/, key: new RegExp(`^${out.prefix}part`) })).toBe(0);
    expect([out.uploads(), aws.bucket.keys("work/").filter((key) => key.endsWith("part"))]).toEqual([[], []]);
  });

  it("names the pieces of a task that was continued", async () => {
    const [sc, out] = [tamperedContext({ master: "lambda" }, cutEvery(1)), target()];
    onTestFinished(() => sc.stop());
    await sc
      .range(0, 2, 1, 1)
      .map((n) => n + "x".repeat(MIB))
      .saveAsTextFile(out.path);
    const filled = Object.entries(out.files()).filter(([, text]) => text !== "");
    expect(filled).toEqual([
      ["part-00000-c000", "0x\n"],
      ["part-00000-c001", "1x\n"],
    ]);
    // Only the first piece cannot know that others will follow.
    expect(aws.count({ operation: /Copy/, copySource: new RegExp(out.prefix) })).toBe(1);
    expect(partRequests(out.prefix)["driver CompleteMultipartUpload"]).toBe(2);
  });
});

describe("a save keeps the copy", () => {
  it("where the function may not write to the target, with no failed attempt and no warning", async () => {
    const [{ sc, ends }, out] = [context({ maxConcurrency: 1, maxAttempts: 1 }), target()];
    const messages = [];
    sc.on("message", (message) => messages.push(message));
    aws.script((call) => call.by === "handler" && out.isIn(call), denied, Infinity);
    await lines(sc, 2).saveAsTextFile(out.path);
    expect(out.files()).toEqual(twoParts);
    expect(ends.map(({ status }) => status)).toEqual(["succeeded", "succeeded"]);
    expect(partRequests(out.prefix)).toEqual({ "handler CreateMultipartUpload": 1, "driver CopyObject": 2 });
    expect(messages).toEqual([]);
  });

  it("in a resumable run, whose next try commits the same files", async () => {
    const out = target();
    for (const invocations of [2, 2]) {
      const { sc } = context({ resume: "kept" });
      await lines(sc, 2).saveAsTextFile(out.path);
      await sc.engine.interrupt();
      expect([out.files(), aws.count({ operation: "Invoke" })]).toEqual([twoParts, invocations]);
    }
    expect(aws.count({ by: "handler", operation: "CreateMultipartUpload" })).toBe(0);
  });

  it.each([
    ["has been aborted", { kind: "error", status: 404, code: "NoSuchUpload" }],
    ["may not be completed by the driver", denied],
  ])("after all, when an upload %s", async (_, fault) => {
    const [{ sc }, out] = [context({ maxAttempts: 1 }), target()];
    aws.bucket.put(`${out.prefix}part-00007`, "old");
    aws.script({ operation: "CompleteMultipartUpload", key: /part-00001/ }, fault, Infinity);
    const seen = sc.longAccumulator();
    await lines(sc, 2)
      .map((line) => (seen.add(1), line))
      .saveAsTextFile(out.path, { overwrite: true });
    expect([out.files(), out.uploads(), seen.value]).toEqual([twoParts, [], 2]);
  });
});

describe("unused uploads are aborted", () => {
  it("when the job fails, and the old files stay", async () => {
    const [{ sc }, out] = [context({ maxConcurrency: 1, maxAttempts: 1 }), target()];
    aws.bucket.put(`${out.prefix}part-00000`, "old");
    aws.script({ operation: "ListMultipartUploads", prefix: out.prefix }, denied, Infinity);
    const failing = lines(sc, 2).map((line) => (line.startsWith("1") ? JSON.parse("{") : line));
    await expect(failing.saveAsTextFile(out.path, { overwrite: true })).rejects.toMatchObject({
      code: "TASK_FAILED",
    });
    expect(aws.count({ by: "handler", operation: "CreateMultipartUpload" })).toBe(1);
    expect([out.files(), out.uploads()]).toEqual([{ "part-00000": "old" }, []]);
  });

  it("when the commit fails, and the old files come back", async () => {
    const [{ sc }, out] = [context(), target()];
    aws.bucket.put(`${out.prefix}part-00000`, "old");
    const invalid = { kind: "error", status: 400, code: "InvalidPart" } as const;
    aws.script({ operation: "CompleteMultipartUpload", key: /part-00001/ }, invalid);
    await expect(lines(sc, 2).saveAsTextFile(out.path, { overwrite: true })).rejects.toMatchObject({
      code: "STORE_FAILED",
    });
    expect([out.files(), out.uploads()]).toEqual([{ "part-00000": "old" }, []]);
  });

  it("when their attempt's reply was lost, but not those of other writers", async () => {
    const [{ sc }, out] = [context(), target()];
    const uploads = await openStore(emptyUsage()).pendingUploads(out.path);
    const others = ["notes.bin", "inner/part-00000", "year=1/part-00000"];
    for (const name of [...others, "part-00009"]) await uploads.start(out.path + name);
    aws.script({ operation: "Invoke" }, { kind: "loseReply" });
    await lines(sc, 1).saveAsTextFile(out.path);
    expect(partRequests(out.prefix)["handler CreateMultipartUpload"]).toBe(2);
    expect(out.files()).toEqual({ _SUCCESS: "", "part-00000": "0x\n" });
    expect(out.uploads()).toEqual(others.map((name) => out.prefix + name));
  });

  it("only once no other save to the folder needs them", async () => {
    const [{ sc, ends }, out] = [context(), target()];
    await Promise.all([2, 5].map((count) => lines(sc, count).saveAsTextFile(out.path, { overwrite: true })));
    expect([3, 6]).toContain(Object.keys(out.files()).length);
    expect([ends.length, out.uploads()]).toEqual([7, []]);
  });
});

describe("the parts of an upload", () => {
  it("grow with the worker's memory", () => {
    expect([128, 256, 1024, 2048, 10_240].map((mb) => partBytesFor(mb) / MIB)).toEqual([8, 8, 32, 64, 64]);
  });

  it.each([
    [256, 3],
    [512, 2],
  ])("are of that size on a function of %i MB", async (memoryMb, parts) => {
    const [{ sc }, out] = [
      context({ master: aws.addFunction({ name: `of-${memoryMb}`, memoryMb }) }),
      target(),
    ];
    await sc
      .range(0, 18, 1, 1)
      .map((n) => n + "x".repeat(MIB))
      .saveAsTextFile(out.path);
    expect(out.files()["part-00000"]).toBe(Array.from({ length: 18 }, (_, n) => `${n}x\n`).join(""));
    expect(aws.count({ operation: "UploadPart" })).toBe(parts);
  });

  it("are sent while the task's function blocks its thread", async () => {
    const [{ sc }, out] = [context({ master: aws.addFunction({ name: "of-512", memoryMb: 512 }) }), target()];
    const signal = join(testFolder(), "part-has-arrived");
    aws.intercept(({ operation }) => void (operation === "UploadPart" && writeFileSync(signal, "")));
    const blocking = sc.range(0, 1, 1, 1).mapPartitions(async function* () {
      // A part and a little more, which is not enough to make the writer wait.
      for (let n = 0; n < 20 * 1024; n++) yield "y".repeat(1023);
      for (const giveUp = Date.now() + 60_000; !existsSync(signal) && Date.now() < giveUp;);
      yield existsSync(signal) ? "sent" : "stalled";
    });
    await blocking.saveAsTextFile(out.path);
    expect(out.files()["part-00000"] === `${"y".repeat(1023)}\n`.repeat(20 * 1024) + "sent\n").toBe(true);
  });

  it("that fail there fail the attempt, with the store's error", async () => {
    const master = aws.addFunction({ name: "of-512", memoryMb: 512 });
    const [{ sc }, out] = [context({ master, maxAttempts: 1 }), target()];
    aws.script(
      { operation: "UploadPart" },
      { kind: "error", status: 400, code: "InvalidArgument" },
      Infinity,
    );
    const large = sc.range(0, 18, 1, 1).map(() => "x".repeat(MIB));
    await expect(large.saveAsTextFile(out.path)).rejects.toMatchObject(
      failure("STORE_FAILED", /part-00000.*InvalidArgument/),
    );
    expect([out.files(), out.uploads()]).toEqual([{}, []]);
  });
});
