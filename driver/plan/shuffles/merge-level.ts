import type { BlockRange } from "../../../shuffle/blocks/block.js";
import type { Stage } from "../stage.js";
import { rangesOf, type Upstream, writtenBy } from "../upstream.js";

/** How a shuffle's output is laid out. A map's object has one offset for each slot of `groupSize` reducers. */
export interface Grid {
  maps: number;
  reducers: number;
  groupSize: number;
}

/** Reducers form groups of `slotsPerGroup` slots. Each merger of a group takes so many neighbouring maps. */
export interface MergeShape {
  slotsPerGroup: number;
  mapsPerMerger: readonly number[];
}

const run = (first: number, end: number): number[] =>
  Array.from({ length: end - first }, (_, i) => first + i);

/**
 * A level of merge tasks between M maps and R reducers. If each merges √M maps for √R reducers, the shuffle
 * takes M√R + R√M reads in place of M × R, for one more pass over the data.
 */
export class MergeLevel {
  private readonly reducersPerGroup: number;
  private readonly firstMergers: number[] = [0];
  private readonly groups: number[];

  constructor(
    private readonly grid: Grid,
    private readonly shape: MergeShape,
  ) {
    this.reducersPerGroup = shape.slotsPerGroup * grid.groupSize;
    this.groups = shape.mapsPerMerger.flatMap((maps, group) => {
      const mergers = Math.ceil(grid.maps / maps);
      this.firstMergers.push(this.firstMergers[group] + mergers);
      return new Array<number>(mergers).fill(group);
    });
  }

  get numMergers(): number {
    return this.groups.length;
  }

  /** How mergers read the maps. */
  fromMaps(maps: Stage): Upstream {
    const { grid, shape, groups, reducersPerGroup } = this;
    const slots = Math.ceil(grid.reducers / grid.groupSize);
    const mapsOf = (merger: number): number[] => {
      const count = shape.mapsPerMerger[groups[merger]];
      const first = (merger - this.firstMergers[groups[merger]]) * count;
      return run(first, Math.min(first + count, grid.maps));
    };
    return {
      maker: maps,
      holder: maps,
      partitionsFor: mapsOf,
      blocksFor: (merger) => {
        const first = groups[merger] * shape.slotsPerGroup;
        return rangesOf(writtenBy(maps, mapsOf(merger)), first, Math.min(first + shape.slotsPerGroup, slots));
      },
      mergeFor: (merger) => {
        const firstPartition = groups[merger] * reducersPerGroup;
        return { firstPartition, numPartitions: Math.min(reducersPerGroup, grid.reducers - firstPartition) };
      },
    };
  }

  mergersOf(reducer: number): number[] {
    const group = Math.floor(reducer / this.reducersPerGroup);
    return run(this.firstMergers[group], this.firstMergers[group + 1]);
  }

  blocksFor(mergers: Stage, reducer: number): BlockRange[] {
    return rangesOf(writtenBy(mergers, this.mergersOf(reducer)), reducer % this.reducersPerGroup);
  }
}
