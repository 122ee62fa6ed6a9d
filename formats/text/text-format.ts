import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import { nextLine, splitLines } from "../decoding/lines.js";
import type { TextFileOptions } from "../decoding/options.js";
import { isPlainText, TextReader } from "../decoding/text-reader.js";
import type { InputFormat, OutputFormat } from "../format.js";
import { jsonText } from "../json/json-text.js";
import { encodeLines, textPart } from "../output/line-encoder.js";
import type { SaveTextOptions } from "../output/options.js";

export const textInput: InputFormat<TextFileOptions> = {
  cutPoints: async (file, options) => ((await isPlainText(file, options)) ? "anywhere" : []),

  async *read(file, options) {
    const reader = await TextReader.open(file, options, await file.span((offset) => nextLine(file, offset)));
    try {
      for await (const block of reader.lines()) yield splitLines(block);
    } finally {
      await reader.close();
    }
  },
};

export const textOutput: OutputFormat<SaveTextOptions> = (options) => ({
  ...textPart("", options),
  encode: (records) => encodeLines(records, lineOf),
  finish: () => [],
});

function lineOf(record: unknown): string {
  if (typeof record === "string") return record;
  if (typeof record === "number" || typeof record === "bigint") return String(record);
  if (record !== null && record !== undefined) return jsonText(record);
  throw new FlashoverError(
    "BAD_RECORD",
    `saveAsTextFile cannot write the record ${preview(record)}. Filter such records out, or map them to strings.`,
  );
}
