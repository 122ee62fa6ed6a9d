import type { BlockRange } from "../../../shuffle/blocks/block.js";
import type { Forecast } from "../../cost/forecast.js";
import type { Partitions, Stage } from "../stage.js";
import { rangesOf, type Upstream, writtenBy } from "../upstream.js";
import { chooseMerge } from "./choose-merge.js";
import { type Grid, MergeLevel } from "./merge-level.js";

export interface ShuffleReading {
  grid: Grid;
  forecast: Forecast | undefined;
  /** Unset where each map writes for one reducer, which no merge can improve on. */
  mergeStage?(numMergers: number, fromMaps: Upstream): Stage;
}

/** How reducers read a shuffle. Whether through a merge level is decided once, when the maps' sizes are known. */
export class ShuffleUpstream implements Upstream {
  private isDecided = false;
  private merging: { level: MergeLevel; stage: Stage } | undefined;

  constructor(
    readonly maker: Stage,
    private readonly reading: ShuffleReading,
  ) {}

  get holder(): Stage {
    return this.merging?.stage ?? this.maker;
  }

  partitionsFor(reducer: number): Partitions {
    return this.merging?.level.mergersOf(reducer) ?? "all";
  }

  blocksFor(reducer: number): BlockRange[] {
    const { maker, merging } = this;
    return merging
      ? merging.level.blocksFor(merging.stage, reducer)
      : rangesOf(writtenBy(maker, maker.list("all")), reducer);
  }

  adapt(): boolean {
    const { maker, reading } = this;
    if (this.isDecided || !maker.complete || !reading.mergeStage) return false;
    this.isDecided = true;
    const shape = chooseMerge(reading.grid, writtenBy(maker, maker.list("all")), reading.forecast);
    if (!shape) return false;
    const level = new MergeLevel(reading.grid, shape);
    this.merging = { level, stage: reading.mergeStage(level.numMergers, level.fromMaps(maker)) };
    return true;
  }
}
