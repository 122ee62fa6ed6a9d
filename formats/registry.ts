import { avro } from "./avro/definition.js";
import { csv } from "./csv/definition.js";
import type { Sink, SinkAttempt, SinkWriter, Source, TaskIo } from "./data-io.js";
import type { FileSplit, InputDefinition, OutputDefinition } from "./format.js";
import type { FileOptions } from "./input/options.js";
import { readUserSource } from "./input/user-source.js";
import { json } from "./json/definition.js";
import { object } from "./object/definition.js";
import type { WriteContext } from "./output/columnar.js";
import { openPartWriter } from "./output/part-writer.js";
import { parquet } from "./parquet/definition.js";
import { readSplit } from "./read-split.js";
import type { Scan, Scanning } from "./scan/scan.js";
import { sequence } from "./sequence/definition.js";
import type { TableOptions } from "./table/options.js";
import type { TableSplit } from "./table/split.js";
import { text } from "./text/definition.js";
import { binary, wholeText } from "./whole-files/definition.js";

/** Every file format, under the name that plans and tasks know it by. */
const formats = {
  text,
  wholeText,
  binary,
  csv,
  json,
  parquet,
  avro,
  sequence,
  object,
};

type Formats = typeof formats;
type NameWith<Part> = { [Name in keyof Formats]: Formats[Name] extends Part ? Name : never }[keyof Formats];

export type InputFormatName = NameWith<{ input: InputDefinition }>;
export type OutputFormatName = NameWith<{ output: OutputDefinition }>;

export type ReaderSpec =
  | { format: InputFormatName; options: FileOptions }
  | { table: TableOptions }
  | { source: Pick<Source<unknown>, "read"> };

export interface FileWriterSpec {
  format: OutputFormatName;
  options: WriteContext;
}

export type WriterSpec = FileWriterSpec | { sink: Pick<Sink<unknown>, "open"> };

export function inputDefinition(name: InputFormatName): InputDefinition {
  return formats[name].input;
}

export function outputDefinition(name: OutputFormatName): OutputDefinition {
  return formats[name].output;
}

export async function openReader(
  spec: ReaderSpec,
  io: TaskIo,
  scan?: Scan,
): Promise<Pick<Source<unknown>, "read">> {
  const scanning = <Options>(options: Options): Scanning<Options & object> => ({ ...options, scan });
  if ("source" in spec) return { read: (split) => readUserSource(spec.source, split) };
  if ("table" in spec) {
    const { readTableSplit } = await import("./table/read-table-split.js");
    return { read: (split) => readTableSplit(split as TableSplit, scanning(spec.table), io) };
  }
  const format = await inputDefinition(spec.format).load();
  return { read: (split) => readSplit(split as FileSplit, format, scanning(spec.options), io) };
}

export async function openWriter(
  spec: WriterSpec,
  attempt: SinkAttempt,
  io: TaskIo,
): Promise<SinkWriter<unknown>> {
  if ("sink" in spec) return spec.sink.open(attempt);
  const format = await outputDefinition(spec.format).load();
  return openPartWriter(await format(spec.options, io), io);
}
