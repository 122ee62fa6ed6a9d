import type { Row } from "../input/row-maker.js";
import type { Stated } from "../scan/bounds.js";
import type { StoredField } from "./schema.js";

export interface RowBatch {
  /** The position in the file of the first row. For Avro, it counts from the start of the range. */
  first: number;
  rows: Row[];
}

/** Rows that can be left out together. */
export interface StoredGroup {
  rows: number;
  statisticsOf(name: string): Stated;
}

/** A data file or a delete file, in its own terms. */
export interface StoredFile {
  fields: StoredField[];
  /** Rows with at least these fields. With `rawTimes`, timestamps are bigints of nanoseconds. */
  read(names: string[], rawTimes: boolean, keeps?: (group: StoredGroup) => boolean): AsyncIterable<RowBatch>;
}
