import type { Condition } from "./condition.js";

/** What a job is known to need of a table's rows. A reader may always give more than this. */
export interface Scan {
  /** No function sees any other top-level field of a row, nor the order of its fields. Empty if rows are only counted. */
  fields?: readonly string[];
  /** A row for which this is certainly false is dropped by a filter before anything else sees it. */
  condition?: Condition;
}

/** The options of a reader, with the scan of the job at hand. */
export type Scanning<Options> = Options & { scan?: Scan };
