import type { FileSplit } from "../../formats/format.js";
import { InputFile } from "../../formats/input/input-file.js";
import type { Field } from "../../formats/parquet/write/column-types.js";
import { type FileWriterSpec, outputDefinition, type WriterSpec } from "../../formats/registry.js";
import { savedFields } from "../../formats/table/saved-types.js";
import type { TableSplit } from "../../formats/table/split.js";
import { decodeValue } from "../../shuffle/codec/frames.js";
import type { IoEnvironment } from "../files/io-plans.js";
import { type Node, parentsOf } from "../plan/lineage.js";

/** A source's files mostly agree, so only a few are asked: the first, the last and some between. */
const FILES_ASKED = 8;

export function takesHints(writer: WriterSpec): writer is FileWriterSpec {
  return "format" in writer && outputDefinition(writer.format).hintsFrom !== undefined;
}

/** What the writer takes from the tables and the files of its own format that are behind `node`, once those are listed. */
export async function hintsFor(
  writer: FileWriterSpec,
  node: Node,
  environment: IoEnvironment,
): Promise<unknown> {
  const files: InputFile[] = [];
  const tables: Field[][] = [];
  const lineage = new Set([node]);
  for (const { definition } of lineage) {
    for (const parent of parentsOf(definition)) lineage.add(parent);
    if (definition.kind !== "source" || !definition.splits) continue;
    const { reader } = definition.plan;
    const decoded = (split: string): unknown =>
      decodeValue(Buffer.from(split, "base64"), environment.classes);
    if ("table" in reader) {
      // Its files may have older names and types, and lack the partition columns.
      tables.push(
        ...definition.splits.slice(0, 1).map((split) => savedFields((decoded(split) as TableSplit).columns)),
      );
    } else if ("format" in reader && reader.format === writer.format) {
      const ranges = spread(definition.splits).flatMap((split) => (decoded(split) as FileSplit).ranges);
      const distinct = new Map(ranges.map((range) => [range.location, range]));
      for (const range of spread([...distinct.values()]))
        files.push(new InputFile(environment.store, range, {}));
    }
  }
  return files.length + tables.length > 0
    ? outputDefinition(writer.format).hintsFrom?.(files, tables)
    : undefined;
}

function spread<T>(items: readonly T[]): readonly T[] {
  if (items.length <= FILES_ASKED) return items;
  const step = (items.length - 1) / (FILES_ASKED - 1);
  return Array.from({ length: FILES_ASKED }, (_, index) => items[Math.round(index * step)]);
}
