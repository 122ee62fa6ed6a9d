// The public contract. Whatever is exported here has to keep working in every later release.
export { type ErrorCode, FlashoverError } from "../base/errors.js";
export type { ClassAdapter } from "../base/class-adapter.js";
export { HashPartitioner, Partitioner } from "../shuffle/partitioners.js";
export type { BucketOptions, HdfsOptions } from "../base/store-options.js";
export { SparkFiles } from "../task-handler/api/spark-files.js";
export { StorageLevel } from "../task-handler/api/storage-level.js";
export { TaskContext } from "../task-handler/api/task-context.js";
export type * from "../formats/options.js";
export type { Sink, SinkAttempt, SinkWriter, Source } from "../formats/data-io.js";
export type { Accumulator, AccumulatorOptions } from "./api/accumulator.js";
export type { Broadcast } from "./api/broadcast.js";
export { SparkContext } from "./api/context.js";
export type { ContextOptions } from "./settings/options.js";
export { RangePartitioner } from "./api/range-partitioner.js";
export { RDD } from "./api/rdd/rdd.js";
export type { AsyncOptions, BoundedDouble, Partition, PipeOptions, Stats } from "./api/rdd/types.js";
export type { Prices } from "./cost/prices.js";
export type { ContextEvents, CostReport } from "./events/events.js";
