import type { PlanOutput } from "../../task-handler/protocol/plan.js";
import type { Capture } from "../closures/capturer.js";
import type { Forecast } from "../cost/forecast.js";
import type { StageInfo, StepInfo } from "../events/events.js";
import type { Storage } from "./lineage.js";
import { type Part, Pipeline } from "./pipeline.js";
import { Sharing } from "./sharing/sharing.js";
import { gridOf } from "./shuffles/choose-merge.js";
import { ShuffleUpstream } from "./shuffles/shuffle-upstream.js";
import { Stage, type StageTraits } from "./stage.js";
import type { Upstream } from "./upstream.js";
import { blocksPart } from "./parts.js";

export interface StageServices {
  /** The classes inside the broadcasts that these captures reach. */
  sharedClasses(captures: readonly Capture[]): Capture[];
  onStage(stage: Stage): void;
  /** Undefined has every job planned as earlier releases did, whatever its data turns out to be. */
  forecast(): Forecast | undefined;
}

export interface StageExtras {
  traits?: StageTraits;
  step?: StepInfo;
  /** What the output refers to. */
  captures?: readonly Capture[];
  storage?: Storage;
  /** Set if it does a part of another stage's task. */
  serves?: StageInfo["serves"];
}

type ShuffleOutput = Omit<Extract<PlanOutput, { kind: "shuffle" }>, "kind" | "groupSize">;

/** Numbers and builds stages: those that the planner cuts, and those that a running job turns out to need. */
export class StageMaker {
  private nextId = 0;

  constructor(private readonly services: StageServices) {}

  stage(kind: StageInfo["kind"], root: Part, output: PlanOutput, extras: StageExtras = {}): Stage {
    const { step, serves } = extras;
    const pipeline = new Pipeline(root);
    const scans = pipeline.parts.flatMap((part) => part.scan ?? []);
    const info = {
      stageId: this.nextId++,
      kind,
      numPartitions: root.numPartitions,
      steps: [...new Set([...pipeline.steps, ...(step ? [step] : [])])],
      parentIds: [...new Set(pipeline.holders.map((parent) => parent.id))],
      ...(scans.length > 0 && { scans }),
      ...(serves && { serves }),
    };
    const captures = [...pipeline.captures, ...(extras.captures ?? [])];
    const stage = new Stage(info, pipeline, output, captures, extras.traits);
    stage.storage = extras.storage;
    stage.addClasses(this.services.sharedClasses([...captures, ...stage.classes.values()]));
    const forecast = this.services.forecast();
    if (forecast && !serves) stage.sharing = Sharing.of(stage, forecast, this);
    this.services.onStage(stage);
    return stage;
  }

  /** The stage that deals the records of `root`, as its readers see it. */
  shuffle(root: Part, output: ShuffleOutput, extras: StageExtras & { step: StepInfo }): Upstream {
    const { pairs, numPartitions, routing } = output;
    const { step, serves } = extras;
    const forecast = this.services.forecast();
    const canMerge = routing.kind !== "neighbours";
    const grid = gridOf(canMerge ? root.numPartitions : 1, numPartitions, forecast);
    // The order of these keys is part of what a journal knows a task by.
    const plan = { kind: "shuffle", pairs, numPartitions, groupSize: grid.groupSize, routing } as const;
    const mergeStage = (numMergers: number, fromMaps: Upstream): Stage =>
      this.stage("merge", blocksPart(step, numMergers, fromMaps), { kind: "persist" }, { serves });
    const maps = this.stage("shuffle", root, plan, extras);
    return new ShuffleUpstream(maps, { grid, forecast, mergeStage: canMerge ? mergeStage : undefined });
  }
}
