import type { FileOptions } from "../input/options.js";

export interface TextFileOptions extends FileOptions {
  /** Such as "windows-1252" or "shift_jis". The default is UTF-8, and a byte-order mark overrides either. */
  encoding?: string;
  /** "replace" reads bytes that are not valid in the encoding as U+FFFD. The default is "error". */
  onInvalid?: "error" | "replace";
}

export interface RowFileOptions extends TextFileOptions {
  /** "skip" drops bad rows and reports how many. The default is "error". */
  onMalformed?: "error" | "skip";
}
