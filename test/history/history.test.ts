import {
  appendFileSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { SparkContext } from "flashover";
import { describe, expect, it, vi } from "vitest";
import { logPath, pruneLogs } from "../../driver/history/folder.js";
import { stagesOfJob } from "../../driver/history/job-stages.js";
import { HistoryReader } from "../../driver/history/reader.js";
import { recordHistory } from "../../driver/history/recorder.js";
import { RunModel } from "../../driver/history/run-model.js";
import { packageFile } from "../../base/package-files.js";
import { playEvents, stageOf } from "../support/events.js";
import { startProgram, testFolder } from "../support/programs.js";

/** Written by the first release. It stays as it is, and every later release has to open it. */
const golden = readFileSync(packageFile("test/history/fixtures/20261219T014726306Z-version-1.jsonl"), "utf8");

function open(folder: string) {
  const reader = new HistoryReader(folder);
  const { summary, lines } = reader.read(reader.logs()[0].id);
  const model = new RunModel();
  model.addLines(lines);
  const stages = model.jobs.map((job) => stagesOfJob(model, job, summary.endTime));
  return { summary, model, stages, lines };
}

function folderWith(log: string | Buffer) {
  const folder = testFolder();
  writeFileSync(logPath(folder, 0, "run"), log);
  return folder;
}

function record(options = {}) {
  const [folder, play, warn] = [testFolder(), playEvents(), vi.fn()];
  recordHistory(
    play.events,
    { runId: "../run", appName: "app", master: "local" },
    { folder, warn, ...options },
  );
  return { folder, warn, ...play };
}

describe("a version 1 log", () => {
  it.each([
    ["as written", golden],
    ["after an editor on Windows", `\uFEFF${golden.replaceAll("\n", "\r\n")}`],
    [
      "with records and fields of a later release",
      `${golden.replaceAll('"jobId"', '"new":[1],"jobId"')}{"type":"toString"}\n`,
    ],
  ])("opens %s", (_, log) => {
    const { summary, model, stages } = open(folderWith(log));
    expect(summary).toMatchObject({
      appName: "golden",
      master: "local[2]",
      status: "failed",
      jobs: 3,
      failedJobs: 1,
    });
    expect(stages.map((job) => job.map(({ info, status }) => `${info.stageId} ${status}`))).toEqual([
      ["0 succeeded", "1 succeeded", "2 succeeded"],
      ["1 reused", "3 succeeded"],
      ["1 reused", "4 failed"],
    ]);
    expect(stages[0][0].totals).toMatchObject({ succeeded: 2, failed: 1, recordsIn: 4, bytesWritten: 252 });
    expect(model.jobs[2].error?.stack).toContain("golden.ts:9");
    expect([...model.persisted.values()]).toMatchObject([{ name: "counts", bytes: 69 }]);
    expect(model).toMatchObject({ accumulators: [{ name: "words seen", value: "4" }], damagedLines: 0 });
  });
});

describe("a damaged log", () => {
  it("opens when cut anywhere after its header", () => {
    const folder = folderWith(golden);
    const path = logPath(folder, 0, "run");
    for (let length = golden.length; length > golden.indexOf("\n"); length -= 97) {
      truncateSync(path, length);
      const { summary, model } = open(folder);
      const whole = golden.slice(0, golden.lastIndexOf("\n", length - 1));
      expect([summary.jobs, model.jobs.length]).toEqual(Array(2).fill(whole.split('"jobStart"').length - 1));
    }
  });

  it("counts a record with a field of the wrong type, or a torn line, and reads the rest", () => {
    const lines = golden.trimEnd().split("\n");
    for (const [index, line] of [...lines.entries()].slice(1)) {
      const nulled = line
        .replace(/"(steps|action|cost|name)":/, '"$1":null,"was":')
        .replace(/"stageId":\d+/, '"stageId":{}');
      for (const damaged of [nulled, line.slice(0, 30), "null"]) {
        const { model, summary } = open(folderWith(`${lines.with(index, damaged).join("\n")}\n`));
        expect(model.damagedLines, damaged).toBe(1);
        expect(summary.jobs).toBe(line.includes('"jobStart"') ? 2 : 3);
      }
    }
  });

  it.each([
    [Buffer.alloc(100, 0xff), /is not a Flashover history log/],
    [golden.replace('"golden"', "{}"), /is not a Flashover history log/],
    [golden.replace('"version":1', '"version":2'), /version 2 .* Upgrade Flashover/],
  ])("is listed with its problem, beside the others (%#)", (log, problem) => {
    const folder = folderWith(log);
    writeFileSync(logPath(folder, 1, "good"), golden);
    expect(new HistoryReader(folder).list()).toMatchObject([
      { appName: "golden" },
      { problem: expect.stringMatching(problem) },
    ]);
  });
});

describe("size", () => {
  it("gives up single tasks first, and keeps exact totals", () => {
    const play = record({ maxBytes: 20_000 });
    play.startJob(0, [stageOf(0, 1000)]);
    play.startStage(stageOf(0, 1000));
    for (let partition = 0; partition < 1000; partition++) play.startTask(0, partition)();
    play.endStage(0);
    play.endJob(0);
    play.stop();
    const { model, stages, lines } = open(play.folder);
    expect(model).toMatchObject({ omits: "tasks", jobs: [{ status: "succeeded" }] });
    expect(stages[0][0].totals).toMatchObject({ succeeded: 1000, recordsIn: 100_000 });
    expect(Buffer.byteLength(lines)).toBeLessThanOrEqual(20_000);
  });

  it("holds however many jobs run, and still tells how the last one ended", () => {
    const play = record({ maxBytes: 20_000 });
    for (let jobId = 0; jobId < 1000; jobId++) {
      play.startJob(jobId, [stageOf(jobId, 1)]);
      play.endJob(jobId, jobId === 999 ? { status: "failed", error: { message: "é".repeat(100_000) } } : {});
    }
    play.stop();
    const { model, summary, lines } = open(play.folder);
    expect([model.omits, summary.status]).toEqual(["jobs", "failed"]);
    expect(Buffer.byteLength(lines)).toBeLessThanOrEqual(20_000);
  });

  it("is kept in a folder by deleting the stalest logs, and no other file", () => {
    const folder = testFolder();
    writeFileSync(join(folder, "events.jsonl"), "mine");
    for (const [index, name] of ["long", "old", "new", "newest"].entries()) {
      const [path, written] = [logPath(folder, index, name), name === "long" ? 10 : index];
      writeFileSync(path, "x".repeat(100));
      utimesSync(path, written, written);
    }
    const names = () => readdirSync(folder).map((name) => name.replace(/^.*-|\.jsonl$/g, ""));
    pruneLogs(folder, 4);
    expect(names()).toEqual(["long", "new", "newest", "events"]);
    pruneLogs(folder, 4, 150);
    expect(names()).toEqual(["long", "events"]);
  });
});

describe("recording", () => {
  it("keeps a real job, for its owner only, and not what its tasks print", async () => {
    const history = testFolder();
    const sc = new SparkContext({ master: "local", appName: "real", history });
    const printing = vi.spyOn(process.stderr, "write").mockReturnValue(true);
    await sc
      .range(10)
      .repartition(2)
      .foreach((n) => console.log(`private ${n}`));
    await sc.stop();
    expect(printing.mock.calls.join()).toContain("private 9");
    printing.mockRestore();
    const { summary, model, stages, lines } = open(history);
    expect(summary).toMatchObject({ appName: "real", status: "succeeded", jobs: 1 });
    expect(model.jobs[0].action).toEqual({
      name: "foreach",
      site: expect.stringMatching(/history\.test\.ts:\d+$/),
    });
    expect([model.damagedLines, stages[0].at(-1)!.totals.recordsIn]).toEqual([0, 10]);
    expect(lines).not.toContain("private");
    expect(statSync(join(history, readdirSync(history)[0])).mode & 0o077).toBe(0);
  });

  it.each([false, true])("keeps records and what tasks print only if asked: %s", async (historyData) => {
    const history = testFolder();
    const buckets = { b: { credentials: { accessKeyId: "id", secretAccessKey: "hush" } } };
    const sc = new SparkContext({
      master: "local",
      maxAttempts: 1,
      taskMemoryMb: 300,
      history,
      historyData,
      buckets,
    });
    const printing = vi.spyOn(process.stderr, "write").mockReturnValue(true);
    const failing = sc.parallelize(["private"], 1).foreach((word) => {
      console.log(`${word} line\nand another`);
      throw new Error("no");
    });
    await expect(failing).rejects.toThrow("Record: 'private'");
    await sc.stop();
    printing.mockRestore();
    const { model, stages, lines } = open(history);
    expect(stages[0][0].output.map(({ text }) => text)).toEqual([
      historyData ? "private line\nand another" : undefined,
    ]);
    expect(lines.match(/private|hush/g)).toEqual(historyData ? ["private", "private"] : null);
    expect(model.settings).toMatchObject({
      maxAttempts: 1,
      maxConcurrency: 1,
      taskMemoryMb: 300,
      historyData,
    });
  });

  it("shows a killed driver's run as interrupted", async () => {
    const folder = testFolder();
    const { child, ended } = startProgram(
      folder,
      `await new SparkContext({ master: "local", history: ".", workDir: "work" }).range(1).foreach(() => new Promise((done) => setTimeout(done, 1e6)));`,
    );
    const reader = new HistoryReader(folder);
    await expect
      .poll(() => reader.list(), { timeout: 60_000 })
      .toMatchObject([{ status: "running", jobs: 1 }]);
    child.kill("SIGKILL");
    await ended;
    expect(reader.list()).toMatchObject([{ status: "interrupted" }]);
  });

  it("is read in whole lines while it grows", () => {
    const middle = golden.length >> 1;
    const folder = folderWith(golden.slice(0, middle));
    const reader = new HistoryReader(folder);
    const first = reader.read(reader.logs()[0].id);
    appendFileSync(logPath(folder, 0, "run"), golden.slice(middle));
    const second = reader.read(first.summary.id, first.nextOffset);
    expect(first.lines + second.lines).toBe(golden);
    expect([first.summary.jobs, second.summary.jobs]).toEqual([1, 3]);
  });

  it("leaves no file when no job runs", () => {
    const play = record();
    play.emit("message", { kind: "warning", text: "early" });
    play.stop();
    expect(readdirSync(play.folder)).toEqual([]);
  });

  it("warns once if the folder cannot be written", () => {
    const play = record({ folder: logPath(folderWith("a file"), 0, "run") });
    play.startJob(0, []);
    play.stop();
    play.stop();
    expect(play.warn.mock.calls).toEqual([
      [expect.stringMatching(/cannot be written.*Jobs are not affected.*FLASHOVER_HISTORY/)],
    ]);
  });
});
