import type { TextFileOptions } from "../decoding/options.js";

export interface TextLineOptions extends TextFileOptions {
  /** What ends a record, such as "\0" or "\n\n". By default LF, CRLF and CR all do. */
  delimiter?: string;
}
