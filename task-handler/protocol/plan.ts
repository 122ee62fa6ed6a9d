import type { BlockRange } from "../../shuffle/blocks/block.js";
import type { Region } from "../region/region.js";
import type { OperatorName } from "../operators/operators.js";
import type { TransformName } from "../operators/transforms.js";
import type { PackagePlan } from "./packages.js";
import type { CapturedValue } from "./shipped.js";

/** What every task of a stage does. JSON-safe. */
export interface StagePlan {
  nodes: PlanNode[];
  output: PlanOutput;
  /** How many records a node makes before it hands them on: 1 where the job may stop at any record. */
  batchSize: number;
  /** Classes whose instances may arrive as records. */
  classes: CapturedValue[];
  packages?: PackagePlan;
  shared: Record<string, SharedVariable>;
  files: AddedFile[];
  setup?: CapturedValue;
  region: Region;
}

export type PlanNode = NodeWork & {
  /** A later function of the task may change its argument, so no two records may share an object by our doing. */
  mayBeChanged?: boolean;
};

/** A `label` is the operation and the user's line, as "map at job.ts:12". */
type NodeWork =
  /** Records that the driver sent along. */
  | { kind: "inline"; label: string }
  /** Shuffle blocks or a persisted partition. */
  | { kind: "blocks"; label: string; cache: boolean }
  /** `scan` is a base64 value. */
  | { kind: "source"; label: string; reader: CapturedValue; versioned: boolean; scan?: string }
  /** A chain of transforms, which run as one loop. */
  | { kind: "transforms"; label: string; transforms: Transform[] }
  | { kind: "operator"; label: string; operator: OperatorName; params?: CapturedValue; mayReuse?: boolean };

/** A per-record operation, such as `map`. */
export interface Transform {
  kind: TransformName;
  label: string;
  fn?: CapturedValue;
  /** Set for a function that is known to be async. Such a transform is a chain of its own. */
  concurrency?: number;
  /** The function changes objects, so an iterator that it returns may yield one again with other contents. */
  mayReuse?: boolean;
  /** Set for `tolerate`: what becomes of the records that it drops. The numbers are in a `PolicyOrder`. */
  drops?: "counted" | "saved";
}

export type PlanOutput =
  | { kind: "result" }
  | { kind: "persist" }
  | {
      kind: "shuffle";
      numPartitions: number;
      groupSize: number;
      routing: Routing;
      /** See `FrameOptions.pairs`. */ pairs?: boolean;
    };

export type Routing =
  | { kind: "keyed"; by: "key" | "record"; placement: Placement }
  | { kind: "roundRobin" }
  /** Each record is an array that begins with its partition. */
  | { kind: "addressed" }
  /** Neighbouring partitions go to the same reducer, which keeps their order. */
  | { kind: "neighbours"; inputPartitions: number };

export type Placement =
  | { kind: "hash" }
  /** `bounds` is a base64 value. Unless the shuffle `sorts`, a key may have no order. */
  | { kind: "range"; bounds: string; ascending: boolean; sorts?: boolean }
  | { kind: "custom"; partitioner: CapturedValue };

export type SharedVariable =
  | { kind: "broadcast"; digest: string; location: string; hasClasses: boolean }
  | { kind: "accumulator"; rules: CapturedValue };

export interface AddedFile {
  name: string;
  digest: string;
  location: string;
}

/** What one task reads. JSON-safe. */
export interface TaskInputs {
  /** Each read comes after its inputs; the last one is the task's partition. */
  reads: Read[];
  /** Set when an earlier invocation ran out of time. `carry` is the location of what it left for this one. */
  continuation?: { skip: number; carry?: string };
  /** Set for a merge task, which regroups the blocks of these reduce partitions without decoding them. */
  merge?: { firstPartition: number; numPartitions: number };
}

/** One partition of one plan node. */
export interface Read {
  node: number;
  partition: number;
  /** Positions in `reads`. */
  inputs: number[];
  /** Base64: the frames of an inline node, or the split or other value of this partition. */
  data?: string;
  blocks?: BlockRange[];
}
