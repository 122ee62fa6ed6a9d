import type { BlockRange, WrittenBlocks } from "../../shuffle/blocks/block.js";
import type { TaskInputs } from "../../task-handler/protocol/plan.js";
import type { Partitions, Stage } from "./stage.js";

/** How a partition reads the stored output of an earlier stage. */
export interface Upstream {
  /** The stage that made the records. */
  readonly maker: Stage;
  /** The stage whose blocks are read: `maker`, or a level of merges after it. */
  readonly holder: Stage;
  /** Those of `holder`. */
  partitionsFor(partition: number): Partitions;
  /** In the order of the earlier stage's partitions, without empty ranges. */
  blocksFor(partition: number): BlockRange[];
  /** Set where the reader is a merge task. */
  mergeFor?(partition: number): TaskInputs["merge"];
  /** Called when a reader could start. True if it has changed what that reader waits for. */
  adapt?(): boolean;
}

/** The objects of these partitions, in order. */
export function writtenBy(stage: Stage, partitions: readonly number[]): WrittenBlocks[] {
  const written: WrittenBlocks[] = [];
  for (const partition of partitions) {
    const segments = stage.segmentsOf(partition);
    if (!segments)
      throw new Error(`Partition ${partition} of stage ${stage.id} was read before it was computed.`);
    for (const { output } of segments) written.push(output.blocks as WrittenBlocks);
  }
  return written;
}

/** One range of each object, from the offset `first` to the offset `end`. */
export function rangesOf(written: readonly WrittenBlocks[], first: number, end = first + 1): BlockRange[] {
  const ranges: BlockRange[] = [];
  for (const { location, offsets } of written)
    if (offsets[first] < offsets[end]) ranges.push({ location, start: offsets[first], end: offsets[end] });
  return ranges;
}

export function persistedUpstream(stage: Stage): Upstream {
  return {
    maker: stage,
    holder: stage,
    partitionsFor: (partition) => [partition],
    blocksFor: (partition) => rangesOf(writtenBy(stage, [partition]), 0),
  };
}

/** Every reader gets all the partitions of a stage that persists, one after the other. */
export function gatheredUpstream(stage: Stage): Upstream {
  return {
    maker: stage,
    holder: stage,
    partitionsFor: () => "all",
    blocksFor: () => rangesOf(writtenBy(stage, stage.list("all")), 0),
  };
}
