import { SparkContext } from "flashover";
import { afterAll, expect, it, onTestFinished, vi } from "vitest";
import { eventNames } from "../../driver/events/emitter.js";

const sc = new SparkContext({ master: "local" });
afterAll(() => sc.stop());

it("delivers a job's events in order, as JSON values, before its action resolves", async () => {
  const seen = [];
  // Only on a busy machine does such a task last long enough to report.
  const listeners = eventNames
    .filter((name) => name !== "taskProgress")
    .map((name) => [name, (event) => seen.push([name, event])] as const);
  for (const [name, listener] of listeners) sc.on(name, listener);
  await sc.range(3).count();
  expect(seen.map(([name]) => name)).toEqual([
    "jobStart",
    "stageStart",
    "taskStart",
    "taskEnd",
    "stageEnd",
    "jobEnd",
  ]);
  expect(JSON.parse(JSON.stringify(seen))).toEqual(seen);
  expect(seen[3][1]).toMatchObject({ partition: 0, status: "succeeded", stats: { recordsIn: 3 } });

  for (const [name, listener] of listeners) sc.off(name, listener);
  await sc.range(3).count();
  expect(seen).toHaveLength(6);
});

it("warns once of a listener that throws or rejects, and finishes the job", async () => {
  const printing = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => printing.mockRestore());
  sc.on("taskStart", () => {
    throw new Error("at once");
  });
  sc.on("taskEnd", () => Promise.reject(new Error("later")));
  expect(await sc.range(0, 4, 1, 2).sum()).toBe(6);
  expect(printing.mock.calls).toEqual([
    ["flashover: warning: A listener for taskStart threw: at once\n"],
    ["flashover: warning: A listener for taskEnd threw: later\n"],
  ]);
});

it("refuses an event that does not exist", () => {
  expect(() => sc.on("taskend", () => {})).toThrow(/one of jobStart, .*taskEnd/);
});
