import { Approximate } from "./approximate.js";

/**
 * A partitioned collection that never changes, and is computed only when an action asks for it.
 * Get one from a `SparkContext`. Its methods are defined in layers, a file for each family.
 */
export class RDD<out T> extends Approximate<T> {}
