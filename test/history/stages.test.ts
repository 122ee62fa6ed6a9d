import { SparkContext } from "flashover";
import { describe, expect, it, onTestFinished } from "vitest";
import { hintsOf } from "../../driver/history/hints.js";
import { stagesOfJob } from "../../driver/history/job-stages.js";
import { HistoryReader } from "../../driver/history/reader.js";
import { recordHistory } from "../../driver/history/recorder.js";
import { RunModel } from "../../driver/history/run-model.js";
import { describeStage, stageName } from "../../driver/progress/labels.js";
import { playEvents, stageOf } from "../support/events.js";
import { testFolder } from "../support/programs.js";

function recorded(happen: (play) => void, options = {}) {
  const [play, folder] = [playEvents(), testFolder()];
  recordHistory(
    play.events,
    { runId: "r", appName: "a", master: "m" },
    { folder, warn: expect.fail, ...options },
  );
  happen(play);
  play.stop();
  const reader = new HistoryReader(folder);
  const model = new RunModel();
  model.addLines(reader.read(reader.logs()[0].id).lines);
  return { model, stages: stagesOfJob(model, model.jobs[0], Date.now()) };
}

function startStage(play, stage) {
  play.startJob(0, [stage]);
  play.startStage(stage);
}

describe("the names of stages", () => {
  it("differ on the two sides of a shuffle, and show a cached step once", async () => {
    const sc = new SparkContext({ master: "local" });
    onTestFinished(() => sc.stop());
    let stages;
    sc.on("jobStart", (job) => (stages = job.stages));
    await sc
      .range(4)
      .map((n) => [n, n])
      .cache()
      .groupByKey(2)
      .collect();
    expect(stages.map((stage) => stageName(stage).name)).toEqual([
      "range → cache",
      "cached → groupByKey",
      "groupByKey",
    ]);
    expect(stages.flatMap(({ steps }) => steps).filter(({ name }) => name === "map")).toHaveLength(1);
  });

  it("give the lines that they span", () => {
    const named = (...sites: string[]) =>
      describeStage(stageOf(0, 1, { steps: sites.map((site) => ({ name: "map", site })) }));
    expect([named("a.ts:3", "a.ts:5", "a.ts:12"), named("a.ts:3", "b.ts:4")]).toEqual([
      "map → map at a.ts:3–12",
      "map → map at b.ts:4",
    ]);
    expect(describeStage(stageOf(0, 1, { serves: { stageId: 4, partition: 7 } }))).toBe(
      "share out partition 7 of stage 4 at job.ts:1",
    );
  });

  it("are numbered where a loop repeats them", () => {
    const { steps } = stageOf(0, 1);
    const { stages } = recorded((play) =>
      play.startJob(
        0,
        [0, 1, 2].map((id) => stageOf(id, 1, { steps })),
      ),
    );
    expect(stages.map(({ name }) => name.name)).toEqual(["map", "map (2)", "map (3)"]);
  });
});

describe("hints", () => {
  const usual = { stats: { durationMs: 500 } };
  const slow = (stats) => [usual, usual, usual, { stats: { durationMs: 9000, ...stats } }];

  it.each([
    ["nothing for an even stage", [usual, usual, usual, usual], {}, []],
    [
      "a hot key",
      slow({ recordsIn: 5000 }),
      { parentIds: [9] },
      [/^Skew: Partition 3 took 9\.0 s.* 5,000 records, and a typical one 100\. One key/],
    ],
    ["a large file", slow({ recordsIn: 5000 }), {}, [/^Skew: .* One input is much larger/]],
    ["slow records", slow({}), {}, [/^Skew: .* no unusual number of records.*--profile/]],
    ["nothing for a worker's start", slow({ durationMs: 2000, coldStart: true }), {}, []],
    ["nothing for a stage that mends skew", slow({}), { serves: { stageId: 1, partition: 0 } }, []],
    [
      "spill",
      [usual, usual, usual, { stats: { durationMs: 500, spilledBytes: 5e6 } }],
      {},
      [/^Spill: 5\.0 MB .* more than 4 partitions/],
    ],
    [
      "throttling",
      [usual, usual, usual, { status: "throttled" }],
      {},
      [/^Throttling: 1 attempt had to wait/],
    ],
    [
      "few long tasks",
      [{ stats: { durationMs: 60_000 } }],
      {},
      [/^Too few partitions: It has 1 partition, but 4 tasks can run/],
    ],
    ["nothing for few short tasks", [usual], {}, []],
  ])("name %s", (_name, ends, more, expected) => {
    const { stages } = recorded((play) => {
      startStage(play, stageOf(0, ends.length, more));
      for (const [partition, end] of ends.entries()) play.startTask(0, partition)(end);
    });
    const hints = hintsOf(stages, { maxConcurrency: 4 }).map(
      ({ kind, finding, remedy }) => `${kind}: ${finding} ${remedy}`,
    );
    expect(hints).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });
});

it("keeps room for tasks however much they print", () => {
  const { model, stages } = recorded(
    (play) => {
      startStage(play, stageOf(0, 1));
      const end = play.startTask(0, 0);
      const task = { stageId: 0, partition: 0, attemptId: "a0" };
      for (let n = 0; n < 1000; n++)
        play.emit("message", { kind: "output", text: `[stage 0, task 0] ${n}`, task });
      end();
    },
    { keepsData: true, maxBytes: 20_000 },
  );
  expect([model.omitsOutput, model.omits, stages[0].output[0].text]).toEqual([true, undefined, "0"]);
  expect(stages[0].attempts[0].end.status).toBe("succeeded");
});
