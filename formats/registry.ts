import type { Sink, SinkAttempt, SinkWriter, Source, TaskIo } from "./data-io.js";
import type { FileSplit, InputFormat, OutputFormat } from "./format.js";
import { readSplit } from "./input/read-split.js";
import { readUserSource } from "./input/user-source.js";
import type { FileOptions } from "./options.js";
import { openPartWriter } from "./output/part-writer.js";

// Each format is imported on first use, so that a job loads only the libraries that it needs.
const inputFormats = {
  text: async () => (await import("./text/text-format.js")).textInput,
  wholeText: async () => (await import("./text/whole-files.js")).wholeTextInput,
  binary: async () => (await import("./text/whole-files.js")).binaryInput,
  csv: async () => (await import("./csv/csv-input.js")).csvInput,
  json: async () => (await import("./json/json-format.js")).jsonInput,
  parquet: async () => (await import("./parquet/parquet-input.js")).parquetInput,
  sequence: async () => (await import("./sequence/sequence-input.js")).sequenceInput,
  object: async () => (await import("./object/object-format.js")).objectInput,
};

const outputFormats = {
  text: async () => (await import("./text/text-format.js")).textOutput,
  csv: async () => (await import("./csv/csv-output.js")).csvOutput,
  json: async () => (await import("./json/json-format.js")).jsonOutput,
  parquet: async () => (await import("./parquet/parquet-output.js")).parquetOutput,
  sequence: async () => (await import("./sequence/sequence-output.js")).sequenceOutput,
  object: async () => (await import("./object/object-format.js")).objectOutput,
};

export type InputFormatName = keyof typeof inputFormats;
export type OutputFormatName = keyof typeof outputFormats;

export type ReaderSpec =
  { format: InputFormatName; options: FileOptions } | { source: Pick<Source<unknown>, "read"> };

export type WriterSpec =
  { format: OutputFormatName; options: object } | { sink: Pick<Sink<unknown>, "open"> };

export function loadInputFormat(name: InputFormatName): Promise<InputFormat<FileOptions>> {
  return inputFormats[name]();
}

export async function openReader(spec: ReaderSpec, io: TaskIo): Promise<Pick<Source<unknown>, "read">> {
  if ("source" in spec) return { read: (split) => readUserSource(spec.source, split) };
  const format = await loadInputFormat(spec.format);
  return { read: (split) => readSplit(split as FileSplit, format, spec.options, io) };
}

export async function openWriter(
  spec: WriterSpec,
  attempt: SinkAttempt,
  io: TaskIo,
): Promise<SinkWriter<unknown>> {
  if ("sink" in spec) return spec.sink.open(attempt);
  const format: OutputFormat<object> = await outputFormats[spec.format]();
  return openPartWriter(format(spec.options, io), io);
}
