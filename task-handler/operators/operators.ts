import * as keyed from "./keyed.js";
import type { Operator } from "./operator.js";
import * as partitions from "./partitions.js";
import { pipe } from "./pipe.js";
import * as sampling from "./sampling.js";
import { save } from "./save.js";
import * as summaries from "./summaries.js";

/** Everything that a plan can name. */
export const operators = {
  ...keyed,
  ...summaries,
  cartesian: partitions.cartesian,
  concat: partitions.concat,
  filterByRange: partitions.filterByRange,
  foreachPartition: partitions.foreachPartition,
  glom: partitions.glom,
  mapPartitions: partitions.mapPartitions,
  mapWith: partitions.mapWith,
  range: partitions.range,
  runJob: partitions.runJob,
  zip: partitions.zip,
  zipWithIndex: partitions.zipWithIndex,
  zipWithUniqueId: partitions.zipWithUniqueId,
  pickPositions: sampling.pickPositions,
  sample: sampling.sample,
  sampleByKey: sampling.sampleByKey,
  sampleByKeyExact: sampling.sampleByKeyExact,
  sampleCell: sampling.sampleCell,
  sampleKeys: sampling.sampleKeys,
  pipe,
  saveFiles: save,
  saveToSink: save,
} satisfies Record<string, Operator<never>>;

export type OperatorName = keyof typeof operators;
export type ParamsOf<Name extends OperatorName> = Parameters<(typeof operators)[Name]>[1];

/** Operators whose outputs over the pieces of a partition, one after the other, serve as well as over the whole. */
export const divisibleOperators: ReadonlySet<OperatorName> = new Set<OperatorName>([
  "combineBeforeShuffle",
  "count",
  "distinctBeforeShuffle",
  "filterByRange",
  "histogram",
  "lookup",
  "moments",
  "range",
  "reduce",
  "sampleKeys",
  "saveFiles",
  "sketch",
  "smallest",
  "sum",
  "take",
  "probe",
]);
