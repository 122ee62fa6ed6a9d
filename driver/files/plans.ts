import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import type { FileSplit } from "../../formats/format.js";
import type { FileOptions, InputPath, SaveOptions, SaveRowOptions } from "../../formats/options.js";
import {
  inputDefinition,
  type InputFormatName,
  outputDefinition,
  type OutputFormatName,
} from "../../formats/registry.js";
import type { Sink, Source } from "../../formats/data-io.js";
import { checkedOptions } from "./check-options.js";
import { type FileInput, fileSplits, sampledSplits } from "./file-splits.js";
import type { SinkPlan, SourcePlan } from "./io-plans.js";
import { folderSink } from "./file-sink.js";
import { locationOf } from "../../store/locations.js";

/** A number in place of the options is `minPartitions`. */
export function fileSource(
  format: InputFormatName,
  path: InputPath,
  given: number | FileOptions = {},
): SourcePlan {
  const paths: unknown[] = Array.isArray(path) ? [...path] : [path];
  const cwd = process.cwd();
  for (const each of paths) checkedLocation(each, cwd);
  const options: FileOptions = checkedOptions(
    typeof given === "number" ? { minPartitions: given } : given,
    inputDefinition(format).rules,
  );
  const input: FileInput = { format, paths: paths as string[], cwd, options, cutPoints: new Map() };
  return {
    reader: { format, options },
    versioned: true,
    rows: inputDefinition(format).takesScan && (options.withPath ? "withPath" : "alone"),
    splits: (environment, pruning) => fileSplits(input, environment, pruning),
    sample: (splits, environment) => sampledSplits(input, splits as FileSplit[], environment),
  };
}

export function fileSink(format: OutputFormatName, path: string, given: SaveRowOptions = {}): SinkPlan {
  const folder = checkedLocation(path, process.cwd());
  return folderSink(format, folder, checkedOptions(given, outputDefinition(format).rules));
}

export function objectFileSource(path: InputPath, options?: number | FileOptions): SourcePlan {
  return fileSource("object", path, options);
}

export function objectFileSink(path: string, options?: SaveOptions): SinkPlan {
  return fileSink("object", path, options);
}

export function userSource(source: Source<unknown>): SourcePlan {
  requireMethods(source, "A Source", ["splits", "read"]);
  return {
    reader: { source: withoutMethods(source, ["splits", "releaseSplits"]) },
    versioned: false,
    async splits(environment) {
      const splits = await source.splits();
      if (Array.isArray(splits)) {
        if (source.releaseSplits) environment.onStop(() => source.releaseSplits?.(splits));
        return splits;
      }
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        `A Source's splits() must return an array, with an element for each partition, but it returned ${preview(splits)}.`,
      );
    },
  };
}

export function userSink(sink: Sink<unknown>): SinkPlan {
  requireMethods(sink, "A Sink", ["open"]);
  return {
    writer: { sink: withoutMethods(sink, ["prepareJob", "commit", "abort"]) },
    sideEffects: true,
    prepare: async () => sink.prepareJob?.(),
    commit: async (receipts) => sink.commit?.(receipts.flat()),
    abort: async () => sink.abort?.(),
  };
}

/** What only the driver runs may hold a connection or change a variable, so it is not sent to tasks. */
function withoutMethods<T extends object, Name extends keyof T>(value: T, names: Name[]): Omit<T, Name> {
  // An instance travels with its class, and a copy would lose its private fields.
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  const properties: Partial<Record<keyof T, PropertyDescriptor>> = Object.getOwnPropertyDescriptors(value);
  for (const name of names) delete properties[name];
  return Object.defineProperties({}, properties as PropertyDescriptorMap) as Omit<T, Name>;
}

export function checkedLocation(path: unknown, cwd: string): string {
  if (typeof path === "string" && path.trim() !== "" && !path.includes("\0")) return locationOf(path, cwd);
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `Expected a path such as "data/input" or "s3://bucket/key", but got ${preview(path)}.`,
  );
}

function requireMethods(value: unknown, what: string, methods: string[]): void {
  const missing = methods.find(
    (name) => typeof (Object(value) as Record<string, unknown>)[name] !== "function",
  );
  if (missing === undefined) return;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `${what} needs the method ${missing}(), but got ${preview(value)}.`,
  );
}
