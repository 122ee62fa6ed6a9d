import { SparkContext } from "flashover";
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from "vitest";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { startProgram, testFolder, until } from "../support/programs.js";
import { flashover } from "./command.js";

const HOUR_MS = 3_600_000;
const run = (name: string) => `work/flashover-${name}-20260101T000000-0123abcd`;
const lease = (renewedMs: number, version = 1) =>
  JSON.stringify({ format: "flashover-lease", version, renewedMs, abandoned: [] });
let aws: AwsServer;

beforeAll(async () => void (aws = await startAwsServer()));
beforeEach(() => {
  aws.reset();
  aws.bucket.objects.clear();
});
afterAll(() => aws.close());

function put(key: string, content: string, ageMs = 2 * HOUR_MS) {
  aws.bucket.put(key, content).modified = new Date(Date.now() - ageMs);
}

/** Stores a run of every kind among files of the user's, and gives the keys of the dead run. */
function fill() {
  put(`${run("dead")}/00/a.blocks`, "x".repeat(2_500_000));
  put(`${run("dead")}/lease`, lease(Date.now() - 2 * HOUR_MS));
  put(`${run("idle")}/00/a.blocks`, "x");
  put(`${run("idle")}/lease`, lease(Date.now()));
  put(`${run("starting")}/00/a.blocks`, "x", 0);
  put(`${run("newer")}/lease`, lease(0, 2));
  put("work/resume/nightly/journal/1-ab-00000000.json", "x");
  put("work/resume/running/lease", lease(Date.now()), 0);
  for (const key of [
    "work/notes.txt",
    "work/flashover-mine/a",
    "work/resume/cv/2026.pdf",
    `${run("dead")}-copy/a`,
    "out/a",
  ])
    put(key, "mine");
  return aws.bucket.keys(`${run("dead")}/`);
}

describe("flashover clean", () => {
  it("lists each run with its state and size, and deletes nothing unless told to", async () => {
    fill();
    const { code, stdout } = await flashover(["clean"]);
    const rows = stdout.split("\n").filter((line) => line.startsWith("  "));
    expect(
      rows.map((row) =>
        row
          .trim()
          .replace(/-2026\S+/, "")
          .split(/  +/)
          .slice(0, 2)
          .join(" "),
      ),
    ).toEqual([
      "dead flashover-dead",
      "live flashover-idle",
      "unknown flashover-newer",
      "live flashover-starting",
      "resumable nightly",
      "live running",
    ]);
    expect(rows[0]).toMatch(/2\.5 MB +2 objects +last written 2 h 0 min ago$/);
    expect(stdout).toContain("Add --delete to delete 1 dead run (2.5 MB).");
    expect([code, aws.count({ operation: /Delete|Abort/ })]).toEqual([0, 0]);
  });

  it("deletes dead runs and nothing else", async () => {
    const dead = fill();
    const others = aws.bucket.keys().filter((key) => !dead.includes(key));
    expect((await flashover(["clean", "--delete"])).stdout).toContain("Deleted 1 run (2.5 MB).");
    expect(aws.bucket.keys()).toEqual(others);
  });

  it("deletes a resumable run by name, but not one that is live or is no run", async () => {
    fill();
    const before = aws.bucket.keys();
    const [live, mine] = await Promise.all(
      ["running", "cv"].map((name) => flashover(["clean", "--delete", "--delete-resumable", name])),
    );
    expect(live).toMatchObject({ code: 1, stderr: expect.stringContaining("may still be running") });
    expect(mine).toMatchObject({ code: 1, stderr: expect.stringContaining("no resumable run cv") });
    expect(aws.bucket.keys()).toEqual(before);

    await flashover(["clean", "--work-dir", "s3://flashover/work/", "--delete-resumable", "nightly"]);
    expect(aws.bucket.keys()).toEqual(before.filter((key) => !key.includes("nightly")));
  });

  it("spares a run that is resumed after it was listed", async () => {
    fill();
    let listings = 0;
    aws.intercept(({ prefix }) => {
      if (prefix === "work/resume/nightly/" && ++listings === 2) put(`${prefix}lease`, lease(Date.now()), 0);
      return undefined;
    });
    expect((await flashover(["clean", "--delete-resumable", "nightly"])).stdout).toContain("Deleted 0 runs");
    expect(aws.bucket.keys("work/resume/nightly/")).toHaveLength(2);
  });

  it("deletes what a killed driver left, and spares an idle local run that keeps its data on S3", async () => {
    const sc = new SparkContext({ appName: "idle", master: "local", workDir: "s3://flashover/work" });
    onTestFinished(() => sc.stop());
    const { child, ended } = startProgram(
      testFolder(),
      `const sc = new SparkContext({ appName: "killed", master: "lambda" });
       await sc.range(0, 100000, 1, 1).cache().count();
       setInterval(() => {}, 1000);`,
    );
    await sc.range(0, 100_000, 1, 1).cache().count();
    const has = (pattern: RegExp) => aws.bucket.keys().some((key) => pattern.test(key));
    await until(() => has(/idle.*lease$/) && has(/killed.*lease$/) && has(/killed.*\/[0-9a-f]{2}\//));
    child.kill("SIGKILL");
    await ended;

    // Two hours pass, in which only the living driver renews its lease.
    for (const [key, { bytes }] of aws.bucket.objects) {
      if (/killed.*lease$/.test(key)) put(key, lease(Date.now() - 2 * HOUR_MS));
      else aws.bucket.put(key, bytes).modified = new Date(Date.now() - 2 * HOUR_MS);
    }
    const idle = aws.bucket.keys("work/flashover-idle");
    expect((await flashover(["clean", "--delete"])).stdout).toContain("Deleted 1 run ");
    expect(aws.bucket.keys()).toEqual(idle);
  });

  it.each([
    [["--work-dir", "."], "is not an s3:// folder"],
    [["--name", "a b"], "--name must be a function's name or ARN"],
    [["--name", "other"], "There is no Flashover function other in us-east-1"],
  ])("refuses %j", async (args, message) => {
    expect(await flashover(["clean", "--delete", ...args])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  });
});
