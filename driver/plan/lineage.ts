import type { Partitioner } from "../../shuffle/partitioners.js";
import type { StorageLevel } from "../../task-handler/api/storage-level.js";
import type { OperatorName } from "../../task-handler/operators/operators.js";
import type { TransformName } from "../../task-handler/operators/transforms.js";
import type { Placement } from "../../task-handler/protocol/plan.js";
import type { Capture } from "../closures/capturer.js";
import type { StepInfo } from "../events/events.js";
import type { SourcePlan } from "../files/io-plans.js";
import type { Policy } from "./policy.js";

/** One link of a lineage. An RDD method makes one or several, which share their `step`. */
export interface Node {
  readonly step: StepInfo;
  /** Replaced when an undecided node is decided, and when a checkpoint cuts the lineage. */
  definition: Definition;
  /** Unknown until the files that it depends on have been listed. */
  shape?: Shape;
  /** Set if a table is read a few steps or fewer before it, and so it is worth asking which fields are needed. */
  readonly stepsFromTable?: number;
  storage?: Storage;
  /** Writes the checkpoint that was asked for, and then replaces `definition`. */
  checkpoint?: () => Promise<void>;
  /** The folder of the checkpoint, once it has been written. */
  checkpointFile?: string;
}

export interface Shape {
  numPartitions: number;
  partitioning?: Partitioning;
  /** Its partitions are those of this source, which a filter has pruned. */
  prunedBy?: SourceDefinition;
}

/** A partitioner, and how a worker applies it. */
export interface Partitioning {
  partitioner: Partitioner;
  /** Set for the user's own. */
  capture?: Capture;
  /** Whether the user's own still is as it was captured, so that the driver may ask it about keys. */
  isUnchanged?(): boolean;
  /** May run a job, to find the bounds of ranges. */
  placement(): Promise<Placement>;
}

export interface Storage {
  level: StorageLevel;
  rdd: { id: number; name: string | undefined };
}

export type Definition =
  | { kind: "inline"; slices: Buffer[]; classes: Capture[] }
  | SourceDefinition
  | {
      kind: "transform";
      parents: [Node];
      transform: TransformName;
      fn?: Capture;
      concurrency?: number;
      policy?: Policy;
    }
  | OperatorDefinition
  | { kind: "shuffle"; parents: [Node]; spread: Spread }
  /** Waits for its parents' shapes: whether to shuffle, say, depends on how they are partitioned. */
  | { kind: "undecided"; parents: Node[]; decide(): Node }
  | { kind: "same"; parents: [Node] };

export interface SourceDefinition {
  kind: "source";
  plan: SourcePlan;
  reader: Capture;
  /** Those that the records and the splits are instances of. */
  classes: Capture[];
  /** Encoded, once they have been listed. */
  splits?: string[];
  /** What a filter had it leave out, if it is that filter's own. */
  pruned?: string;
}

export interface OperatorDefinition {
  kind: "operator";
  parents: Node[];
  operator: OperatorName;
  params?: Capture;
  layout: Layout;
  /** The user vouches that their function leaves keys as they are. */
  preservesPartitioning?: boolean;
  /** A value for each partition. It may run a job to find them. */
  data?: () => Promise<unknown[]>;
}

/** Which partitions of its parents each partition of an operator reads. */
export type Layout =
  | { kind: "aligned" }
  | { kind: "appended" }
  | { kind: "product" }
  | { kind: "coalesced"; atMost: number }
  | { kind: "generated"; numPartitions: number };

/** How a shuffle deals its records. */
export type Spread =
  | {
      kind: "key" | "record";
      partitioning: Partitioning;
      /** The reader takes pairs apart, so only their two elements need to arrive. */ barePairs?: boolean;
      /** The reader sorts, so a key with no order is an error. */
      sorts?: boolean;
    }
  | { kind: "roundRobin" | "neighbours"; numPartitions: number };

export function parentsOf(definition: Definition): readonly Node[] {
  return "parents" in definition ? definition.parents : [];
}

export function labelOf(step: StepInfo): string {
  return `${step.name} at ${step.site}`;
}
