import { FlashoverError } from "../base/errors.js";
import { HashPartitioner, Partitioner } from "../shuffle/partitioners.js";
import { SparkFiles } from "./api/spark-files.js";
import { StorageLevel } from "./api/storage-level.js";
import { TaskContext } from "./api/task-context.js";

/** The public values that a worker has too. A function that captures one gets the worker's. */
export const library: Record<string, unknown> = {
  FlashoverError,
  HashPartitioner,
  Partitioner,
  SparkFiles,
  StorageLevel,
  TaskContext,
};
