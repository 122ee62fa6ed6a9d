import type { BlockRange } from "../../shuffle/blocks/block.js";
import type { TaskInputs } from "../../task-handler/protocol/plan.js";
import type { Partitions, Stage } from "./stage.js";

/** How a partition reads the stored output of an earlier stage. */
export interface Upstream {
  stage: Stage;
  partitionsFor(partition: number): Partitions;
  /** In the order of the earlier stage's partitions, without empty ranges. */
  blocksFor(partition: number): BlockRange[];
  /** Set where the reader is a merge task. */
  mergeFor?(partition: number): TaskInputs["merge"];
}

function blocksOf(stage: Stage, partitions: readonly number[], slot: number): BlockRange[] {
  const ranges: BlockRange[] = [];
  for (const partition of partitions) {
    const segments = stage.segmentsOf(partition);
    if (!segments)
      throw new Error(`Partition ${partition} of stage ${stage.id} was read before it was computed.`);
    for (const { output } of segments) {
      const { location, offsets } = output.blocks as NonNullable<typeof output.blocks>;
      if (offsets[slot] < offsets[slot + 1])
        ranges.push({ location, start: offsets[slot], end: offsets[slot + 1] });
    }
  }
  return ranges;
}

const run = (first: number, end: number): number[] =>
  Array.from({ length: end - first }, (_, i) => first + i);

export function persistedUpstream(stage: Stage): Upstream {
  return {
    stage,
    partitionsFor: (partition) => [partition],
    blocksFor: (partition) => blocksOf(stage, [partition], 0),
  };
}

export function shuffledUpstream(maps: Stage): Upstream {
  return {
    stage: maps,
    partitionsFor: () => "all",
    blocksFor: (reducer) => blocksOf(maps, maps.list("all"), reducer),
  };
}

/**
 * A level of merge tasks between M maps and R reducers. Each merges about √M maps for about √R reducers,
 * so the shuffle takes M√R + R√M reads in place of M × R, for one more pass over the data.
 */
export class MergeLevel {
  readonly reducersPerGroup: number;
  readonly numMergers: number;
  private readonly mapsPerGroup: number;
  private readonly mapGroups: number;

  /** Undefined where the reads that it saves cost less than its own tasks. */
  static for(maps: number, reducers: number): MergeLevel | undefined {
    return maps * reducers >= 100_000 && Math.min(maps, reducers) >= 100
      ? new MergeLevel(maps, reducers)
      : undefined;
  }

  private constructor(
    private readonly maps: number,
    private readonly reducers: number,
  ) {
    this.mapsPerGroup = Math.ceil(Math.sqrt(maps));
    this.reducersPerGroup = Math.ceil(Math.sqrt(reducers));
    this.mapGroups = Math.ceil(maps / this.mapsPerGroup);
    this.numMergers = this.mapGroups * Math.ceil(reducers / this.reducersPerGroup);
  }

  /** How mergers read the maps. */
  fromMaps(maps: Stage): Upstream {
    const groupOf = (merger: number): number => Math.floor(merger / this.mapGroups);
    const mapsOf = (merger: number): number[] => {
      const first = (merger % this.mapGroups) * this.mapsPerGroup;
      return run(first, Math.min(first + this.mapsPerGroup, this.maps));
    };
    return {
      stage: maps,
      partitionsFor: mapsOf,
      blocksFor: (merger) => blocksOf(maps, mapsOf(merger), groupOf(merger)),
      mergeFor: (merger) => {
        const firstPartition = groupOf(merger) * this.reducersPerGroup;
        return {
          firstPartition,
          numPartitions: Math.min(this.reducersPerGroup, this.reducers - firstPartition),
        };
      },
    };
  }

  /** How reducers read the mergers. */
  fromMergers(mergers: Stage): Upstream {
    const mergersOf = (reducer: number): number[] => {
      const first = Math.floor(reducer / this.reducersPerGroup) * this.mapGroups;
      return run(first, first + this.mapGroups);
    };
    return {
      stage: mergers,
      partitionsFor: mergersOf,
      blocksFor: (reducer) => blocksOf(mergers, mergersOf(reducer), reducer % this.reducersPerGroup),
    };
  }
}
