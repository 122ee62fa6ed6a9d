import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { barLines } from "../../driver/progress/lines.js";
import { showProgress } from "../../driver/progress/progress.js";
import { TrackedStage } from "../../driver/progress/stage-tracker.js";
import { LiveLines } from "../../driver/progress/terminal.js";
import { formatBytes, formatCount, formatDuration, formatUsd } from "../../driver/progress/units.js";
import { playEvents, stageOf } from "../support/events.js";
import { emulateScreen } from "../support/screen.js";

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date", "setInterval", "clearInterval"] }));
afterEach(() => void vi.useRealTimers());

function watch({ isTTY = true, columns = 100, env = {} } = {}) {
  const screen = emulateScreen(columns, 24);
  const written: string[] = [];
  const write = (text) => (written.push(text), screen.write(text), true);
  const [stdout, stderr] = [0, 1].map(() => ({ write, isTTY, columns, rows: 24 }));
  const lines = new LiveLines(stderr, [stdout]);
  const context = () => {
    const play = playEvents();
    showProgress(play.events, lines, env);
    return play;
  };
  return { ...context(), context, screen, written, stdout, write };
}

function startStage(play, stage = stageOf(0, 10)) {
  play.startJob(0, [stage]);
  play.startStage(stage);
}

describe("on a terminal", () => {
  it("shows tasks, retries, time and cost, and leaves nothing behind", async () => {
    const play = watch();
    startStage(play);
    for (const partition of [0, 1, 2, 3, 4]) play.startTask(0, partition)();
    play.startTask(0, 5)({ status: "failed" });
    play.startTask(0, 5)({ status: "throttled", costUsd: 0.0123 });
    play.startTask(0, 5);
    vi.advanceTimersByTime(2000);
    expect(await play.screen.text()).toBe(
      "Stage 0  map at job.ts:1  ━━━━━━━━━───·······   5/10  1 retry  2.0 s  $0.012 so far",
    );
    play.endStage(0);
    play.endJob(0);
    expect(await play.screen.text()).toBe("");
    expect(play.stdout.write).toBe(play.write);
    expect(vi.getTimerCount()).toBe(0);
  });

  it("moves within tasks, and counts down to the end of the slowest", async () => {
    const play = watch();
    startStage(play, stageOf(0, 2));
    const report = (partition, attemptId, fraction) => {
      const figures = { fraction, records: fraction * 10_000, bytes: fraction * 1e6, elapsedMs: 10_000 };
      play.emit("taskProgress", { stageId: 0, partition, attemptId, ...figures });
    };
    const [, second] = [0, 1, 0].map((partition) => play.startTask(0, partition));
    vi.advanceTimersByTime(10_000);
    report(0, "a0", 0.25);
    report(1, "a1", 0.75);
    // A copy that lags behind changes nothing.
    report(0, "a2", 0.1);
    vi.advanceTimersByTime(2000);
    expect(await play.screen.text()).toBe(
      "Stage 0  map at job.ts:1  ━━━━━━━━━──────────  0/2  12.0 s\n" +
        "         50%  10,000 records  1.0 MB  about 28 s left",
    );
    second({ status: "failed" });
    vi.advanceTimersByTime(100);
    expect(await play.screen.text()).toContain("13%  2,500 records  250 kB");
  });

  it("writes nothing for a job that ends at once", () => {
    const play = watch();
    startStage(play);
    vi.advanceTimersByTime(500);
    play.endStage(0);
    play.endJob(0);
    vi.advanceTimersByTime(60_000);
    expect(play.written).toEqual([]);
  });

  it("keeps the program's output whole, an unfinished line included", async () => {
    const play = watch();
    play.stdout.write("working...");
    startStage(play);
    for (const text of ["one\n", "tw", "o\n"]) {
      vi.advanceTimersByTime(1000);
      play.stdout.write(text);
    }
    vi.advanceTimersByTime(3000);
    expect(await play.screen.text()).toMatch(/^working\.\.\.\none\ntwo\nStage 0 [^\n]*$/);
    play.endJob(0, { status: "failed" });
    expect(await play.screen.text()).toBe("working...\none\ntwo\ncount at job.ts:9 failed after 6.0 s");
  });

  it("drops the bar of a stage that has ended while its job goes on", async () => {
    const play = watch();
    startStage(play);
    vi.advanceTimersByTime(1000);
    play.endStage(0);
    vi.advanceTimersByTime(200);
    expect(await play.screen.text()).toBe("");
  });

  it("is shared by contexts", async () => {
    const first = watch();
    const second = first.context();
    startStage(first);
    startStage(second, stageOf(7, 3));
    vi.advanceTimersByTime(1000);
    expect(await first.screen.text()).toMatch(/^Stage 0 .*\nStage 7 .*$/);
    first.stop();
    vi.advanceTimersByTime(100);
    expect(await first.screen.text()).toMatch(/^Stage 7 .*$/);
  });

  it.each([
    [{}, true],
    [{ NO_COLOR: "1" }, false],
  ])("with %j, uses colour: %s", (env, coloured) => {
    const play = watch({ env });
    startStage(play);
    vi.advanceTimersByTime(1000);
    expect(play.written.join("")).toContain("0/10");
    expect(play.written.join("").includes("[36m")).toBe(coloured);
  });

  it.each([12, 40, 80])("fits wide and control characters in %i columns", async (columns) => {
    const play = watch({ columns });
    const steps = [{ name: "map", site: `\x1b[2J\n${"集計".repeat(40)}.ts:1` }];
    play.stdout.write("kept\n");
    startStage(play, stageOf(0, 100_000, { steps }));
    vi.advanceTimersByTime(3000);
    expect(await play.screen.text()).toMatch(/^kept\nStage 0 [^\n]*$/);
  });

  it("counts the stages that it has no room for", () => {
    const stage = new TrackedStage(1, "map", 0, 1);
    const lines = barLines(Array(30).fill(stage), 0, 0, { columns: 80, color: false });
    expect([lines.length, lines.at(-1)!.trim()]).toEqual([9, "and 22 more stages"]);
  });
});

it.each([{ isTTY: false }, { env: { TERM: "dumb" } }])("prints occasional plain lines with %j", (where) => {
  const play = watch(where);
  startStage(play);
  play.startTask(0, 0)();
  play.startTask(0, 1);
  vi.advanceTimersByTime(21_000);
  play.endJob(0);
  expect(play.written).toEqual([
    "Stage 0, map at job.ts:1: 1 of 10 tasks, 1 running, 5.0 s (10%, 100 records, 2.0 kB)\n",
    "Stage 0, map at job.ts:1: 1 of 10 tasks, 1 running, 20.0 s (10%, 100 records, 2.0 kB)\n",
    "count at job.ts:9 finished in 21.0 s\n",
  ]);
});

it("rounds figures into the next unit, not up to it", () => {
  expect([999.4, 999.6, 59_960, 3_599_900].map(formatDuration)).toEqual([
    "999 ms",
    "1.0 s",
    "1 min 0 s",
    "1 h 0 min",
  ]);
  expect([0, 999, 99_960, 999_600, 2e12].map(formatBytes)).toEqual([
    "0 B",
    "999 B",
    "100 kB",
    "1.0 MB",
    "2.0 TB",
  ]);
  expect([0, 0.00123, 12.345].map(formatUsd)).toEqual(["$0.00", "$0.0012", "$12.35"]);
  expect(formatCount(1_234_567)).toBe("1,234,567");
});
