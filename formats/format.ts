import type { Batches } from "../base/records.js";
import type { TaskIo } from "./data-io.js";
import type { InputFile } from "./input/input-file.js";

/** The part of one file that a task reads. A record belongs to the range in which it starts. */
export interface FileRange {
  location: string;
  /** The path that the user knows, when `location` is an uploaded copy. */
  name?: string;
  size: number;
  version: string;
  start: number;
  end: number;
}

/** One partition of a file input. */
export interface FileSplit {
  ranges: FileRange[];
  /** Stands for each file's name in notices, when the input has too many files to report on each. */
  reportAs?: string;
}

/** Where a file may be cut: at any byte, or only at these offsets, which may be none. */
export type CutPoints = "anywhere" | readonly number[];

export interface InputFormat<Options> {
  /** A read may need only some of a file's bytes. */
  skipsBytes?: boolean;
  /** Runs on the driver, and only for the files that it would like to cut. */
  cutPoints(file: InputFile, options: Options): Promise<CutPoints>;
  read(file: InputFile, options: Options, io: TaskIo): Batches;
}

/** Turns one attempt's records into the bytes of one part file. */
export interface PartEncoder {
  /** Such as ".csv.gz". */
  readonly extension: string;
  /** Compresses the file as a whole. */
  readonly compression?: "gzip" | "deflate";
  encode(records: unknown[]): Iterable<Uint8Array>;
  /** The bytes that end the file. */
  finish(): Iterable<Uint8Array>;
  /** What the finished file turned out to hold. */
  summary?(): PartSummary;
}

export type OutputFormat<Options> = (options: Options, io: TaskIo) => PartEncoder;

export interface PartSummary {
  /** The columns that were inferred from the records. The driver warns if parts disagree. */
  columns?: string;
  /** The part is empty and would mislead other readers, so it is left out unless all are. */
  dispensable?: boolean;
}

/** A part file that waits in the run's folder until the driver commits it. */
export interface PartReceipt extends PartSummary {
  location: string;
  extension: string;
}
