import type { OutputFormat } from "../format.js";
import { encodeLines, textPart } from "../output/line-encoder.js";
import type { SaveJsonOptions } from "../output/options.js";
import { asRow } from "../output/rows.js";
import { jsonText } from "./json-text.js";

export const jsonOutput: OutputFormat<SaveJsonOptions> = (options) => {
  const { partitionBy } = options;
  const lineOf = partitionBy ? (record: unknown) => jsonText(without(partitionBy, record)) : jsonText;
  return {
    ...textPart(".json", options),
    encode: (records) => encodeLines(records, lineOf),
    finish: () => [],
  };
};

function without(names: readonly string[], record: unknown): object {
  const { toJSON } = record as { toJSON?: unknown };
  const row = asRow(typeof toJSON === "function" ? toJSON.call(record) : record, "a partitioned output");
  return Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)));
}
