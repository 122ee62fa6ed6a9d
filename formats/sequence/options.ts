import type { FileOptions } from "../input/options.js";
import type { SaveTextOptions } from "../output/options.js";

/** Reads a Writable of your own from the bytes that its `write` method produced. */
export type WritableConverter = (bytes: Buffer) => unknown;

export interface SequenceFileOptions extends FileOptions {
  /** By Java class name. A converter replaces the built-in reading of its class. */
  converters?: Readonly<Record<string, WritableConverter>>;
}

export type WritableName =
  "Text" | "Int" | "Long" | "Float" | "Double" | "Boolean" | "Bytes" | "Null" | "Map";

export interface SaveSequenceOptions extends SaveTextOptions {
  /** Compress blocks of records (the default), or each value by itself. */
  compressionType?: "block" | "record";
  /** By default strings are Text, numbers Double, bigints Long, and Maps and objects Map. */
  keyType?: WritableName;
  valueType?: WritableName;
}
