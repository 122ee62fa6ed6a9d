import { SparkContext } from "flashover";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { outcomeOfResponse } from "../../driver/backends/lambda/outcomes.js";
import { ReportReader } from "../../driver/backends/lambda/report-reader.js";
import { ReportStream } from "../../driver/backends/report-stream.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import { PrintLimit } from "../../task-handler/closures/print-limit.js";
import { HeldOutput } from "../../task-handler/entries/held-output.js";
import { printedLines, reportLocation } from "../../task-handler/protocol/reports.js";
import { filesUnder, testFolder } from "../support/programs.js";

describe("the limit on printing", () => {
  function limited() {
    const seen = { text: "", now: 0 };
    const limit = new PrintLimit(
      (text) => (seen.text += text),
      () => seen.now,
    );
    return { seen, limit };
  }

  it("lets a long task print a line a second for ever", () => {
    const { seen, limit } = limited();
    for (; seen.now < 3_600_000; seen.now += 1000) limit.write(`${"x".repeat(199)}\n`);
    expect(seen.text).toHaveLength(3600 * 200);
  });

  it("keeps the start and the end of a flood, and counts the rest", () => {
    const { seen, limit } = limited();
    const lines = Array.from({ length: 100_000 }, (_, n) => `line ${n}\n`);
    for (const line of lines) limit.write(line);
    limit.flush();
    const [start, count, end] = seen.text.split(/… ([\d,]+) more characters were left out\.\n/);
    const all = lines.join("");
    expect(start).toBe(all.slice(0, all.lastIndexOf("\n", 16_383) + 1));
    expect(end).toMatch(/^line \d+\n[^]*line 99999\n$/);
    expect(start.length + Number(count.replaceAll(",", "")) + end.length).toBe(all.length);
  });

  it("cuts no character in two", () => {
    const { seen, limit } = limited();
    limit.write(`a${"😀".repeat(20_000)}b`);
    limit.flush();
    expect(Buffer.from(seen.text).toString()).toBe(seen.text);
  });
});

it("passes on each character once, and says what is missing", () => {
  let text = "";
  const stream = new ReportStream(({ printed }) => (text += printed));
  for (const [from, piece] of [
    [0, "abc"],
    [1, "bcd"],
    [0, "ab"],
    [9, "z"],
  ] as const)
    stream.print({ from, text: piece });
  expect(text).toMatch(/^abcd… 5 characters did not reach the driver[^\n]*\nz$/);
});

it("finds a dead task's output in the end of its log, and does not take it for the cause", () => {
  const text = `"signal: killed" \\ \u2028\x1b${"é".repeat(300)}\n`;
  const log = [
    'd line: signal: killed"',
    ...printedLines("0-1-a", { from: 7, text }),
    "END RequestId: 1",
  ].join("\n");
  const response = {
    FunctionError: "Unhandled",
    LogResult: Buffer.from(log).toString("base64"),
    Payload: Buffer.from('{"errorType":"Runtime.ExitError","errorMessage":"exit status 3"}'),
  };
  const outcome = outcomeOfResponse(response, { name: "f", region: "r" });
  expect(outcome).toMatchObject({
    reason: "exit",
    message: "The worker ended (Runtime.ExitError: exit status 3).",
  });
  expect(outcome.printed.map((piece) => piece.text).join("")).toBe(text);
  expect(outcome.printed.map(({ from }) => from)).toEqual([7, 263]);
});

it("reads the reports of 1,000 tasks with one list, and fetches only those with output", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const [runDir, store] = [testFolder(), openStore(emptyUsage())];
  const [list, read, remove] = (["list", "read", "delete"] as const).map((name) => vi.spyOn(store, name));
  const reader = new ReportReader(store, runDir);
  const reports = [];
  let end;
  const ending = new Promise((resolve) => (end = resolve));
  const following = Array.from({ length: 1000 }, (_, n) =>
    reader.follow(`0-${n}-a`, (report) => reports.push([n, report]), ending),
  );
  const progress = (n) => ({
    elapsedMs: 2300,
    records: n,
    bytes: 2 * n,
    fraction: n === 0 ? undefined : n / 1000,
  });
  await Promise.all(
    following.map((_, n) =>
      store.put(reportLocation(runDir, `0-${n}-a`, progress(n), 0), Buffer.from(n === 7 ? '"hi"' : "")),
    ),
  );

  await vi.advanceTimersByTimeAsync(2700);
  expect(list).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(200);
  await vi.waitUntil(
    () => remove.mock.settledResults[0]?.type === "fulfilled" || void vi.useRealTimers(),
    60_000,
  );
  expect([list.mock.calls.length, read.mock.calls.length]).toEqual([1, 1]);
  expect(reports.sort(([a], [b]) => a - b)).toEqual(
    following.flatMap((_, n) => [
      [n, progress(n)],
      ...(n === 7 ? [[n, { ...progress(n), printed: "hi" }]] : []),
    ]),
  );
  expect(filesUnder(runDir)).toEqual([]);
  end({ kind: "throttled" });
  await Promise.all(following);
});

describe("a task that floods and then dies", () => {
  it("has its last lines shown, locally", async () => {
    const sc = new SparkContext({ master: "local[1]", progress: false, history: false, maxAttempts: 1 });
    onTestFinished(() => sc.stop());
    let text = "";
    sc.on("message", (message) => (text += `${message.text}\n`));
    const dying = sc.range(0, 1, 1, 1).foreach(() => {
      for (let n = 0; n < 300; n++) console.log(`${"x".repeat(99)} ${n}`);
      process.kill(process.pid, "SIGKILL");
    });
    await expect(dying).rejects.toThrow("SIGKILL");
    expect(text).toMatch(/x \d+\n.*more characters were left out[^]*x 299\n$/);
  });

  it.each([
    [true, /^start\n… [\d,]+ more characters were left out\.\nline \d+\n[^]*line 999\n$/],
    [false, /^start\n… .*the end of its output is lost\.\n$/],
  ])("has them shown on Lambda if they were stored (%s), or else says so", async (isStored, expected) => {
    const [runDir, store, held] = [testFolder(), openStore(emptyUsage()), new HeldOutput()];
    for (let n = 0, before = 0; n < 1000; before += `line ${n++}\n`.length)
      held.add(6, `line ${n}\n`, before);
    const location = reportLocation(runDir, "a", { elapsedMs: 1, records: 0, bytes: 0 }, 0);
    if (isStored) await store.put(location, Buffer.from(JSON.stringify({ text: "", held: held.read() })));
    const printed = [
      { attemptId: "a", from: 0, text: "start\n" },
      { attemptId: "a", from: 6, text: "" },
    ];
    let text = "";
    const death = Promise.resolve({ kind: "lost", reason: "timeout", printed });
    await new ReportReader(store, runDir).follow("a", (report) => (text += report.printed ?? ""), death);
    expect(text).toMatch(expected);
  });
});
