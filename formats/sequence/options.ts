import type { FileOptions } from "../input/options.js";
import type { SaveTextOptions } from "../output/options.js";

/** Reads a Writable of your own from the bytes that its `write` method produced. */
export type WritableConverter = (bytes: Buffer) => unknown;

/** Describes a subclass of ArrayWritable, whose bytes do not say what its elements are. */
export interface WritableArray {
  arrayOf: WritableName;
}

export interface SequenceFileOptions extends FileOptions {
  /** By Java class name. A converter replaces the built-in reading of its class. */
  converters?: Readonly<Record<string, WritableConverter | WritableArray>>;
}

export type WritableName =
  "Text" | "Int" | "Long" | "Float" | "Double" | "Boolean" | "Bytes" | "Null" | "Map" | "Array";

export interface SaveSequenceOptions extends SaveTextOptions {
  /** Compress blocks of records (the default), or each value by itself. */
  compressionType?: "block" | "record";
  /** By default strings are Text, numbers Double, bigints Long, Maps and objects Map, and arrays Array. A Java class name needs a converter. */
  keyType?: WritableName | (string & {});
  valueType?: WritableName | (string & {});
  /** By Java class name. A function returns the bytes that the class's `write` method would produce. */
  converters?: Readonly<Record<string, ((value: never) => Uint8Array) | WritableArray>>;
}
