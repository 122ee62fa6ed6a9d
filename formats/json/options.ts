import type { RowFileOptions } from "../decoding/options.js";

export interface JsonFileOptions extends RowFileOptions {
  /**
   * "lines" is a value on each line. In a "document", values may span lines, and an array gives its
   * elements. By default it is detected for each file.
   */
  layout?: "lines" | "document";
  /** The key of the array that holds the records, such as "Records", or the keys that lead down to it. */
  records?: string | readonly string[];
}
