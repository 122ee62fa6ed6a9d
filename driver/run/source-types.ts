import type { FileRange, FileSplit } from "../../formats/format.js";
import { InputFile } from "../../formats/input/input-file.js";
import {
  type FileWriterSpec,
  outputDefinition,
  type ReaderSpec,
  type WriterSpec,
} from "../../formats/registry.js";
import type { TableSplit } from "../../formats/table/split.js";
import { decodeValue } from "../../shuffle/codec/frames.js";
import type { IoEnvironment } from "../files/io-plans.js";
import { type Node, parentsOf } from "../plan/lineage.js";

/** A source's files mostly agree, so only a few are asked: the first, the last and some between. */
const FILES_ASKED = 8;

export function takesHints(writer: WriterSpec): writer is FileWriterSpec {
  return "format" in writer && outputDefinition(writer.format).hintsFrom !== undefined;
}

/** What the writer takes from the inputs of its own format that are behind `node`, once those are listed. */
export async function hintsFor(
  writer: FileWriterSpec,
  node: Node,
  environment: IoEnvironment,
): Promise<unknown> {
  const files: InputFile[] = [];
  const lineage = new Set([node]);
  for (const { definition } of lineage) {
    for (const parent of parentsOf(definition)) lineage.add(parent);
    if (definition.kind !== "source" || !definition.splits) continue;
    const ranges = spread(definition.splits).flatMap((split) =>
      rangesOf(definition.plan.reader, writer.format, () =>
        decodeValue(Buffer.from(split, "base64"), environment.classes),
      ),
    );
    const distinct = new Map(ranges.map((range) => [range.location, range]));
    for (const range of spread([...distinct.values()]))
      files.push(new InputFile(environment.store, range, {}));
  }
  return files.length > 0 ? outputDefinition(writer.format).hintsFrom?.(files) : undefined;
}

function rangesOf(reader: ReaderSpec, format: string, split: () => unknown): FileRange[] {
  if ("format" in reader) return reader.format === format ? (split() as FileSplit).ranges : [];
  if (!("table" in reader)) return [];
  return (split() as TableSplit).pieces.filter((piece) => piece.format === format).map(({ range }) => range);
}

function spread<T>(items: readonly T[]): readonly T[] {
  if (items.length <= FILES_ASKED) return items;
  const step = (items.length - 1) / (FILES_ASKED - 1);
  return Array.from({ length: FILES_ASKED }, (_, index) => items[Math.round(index * step)]);
}
