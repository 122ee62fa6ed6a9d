import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import { encodingNamed } from "../decoding/encodings.js";
import { withLines } from "../decoding/line-origins.js";
import { nextLine, splitLines } from "../decoding/lines.js";
import { isPlainText, TextReader } from "../decoding/text-reader.js";
import type { InputFormat, OutputFormat } from "../format.js";
import { jsonText } from "../json/json-text.js";
import { encodeLines, textPart } from "../output/line-encoder.js";
import type { SaveTextOptions } from "../output/options.js";
import { delimitedRecords, nextRecord } from "./delimited.js";
import type { TextLineOptions } from "./options.js";

export const textInput: InputFormat<TextLineOptions> = {
  async cutPoints(file, options) {
    if (!(await isPlainText(file, options))) return [];
    return options.delimiter === undefined || (await delimiterBytes(options)) ? "anywhere" : [];
  },

  async *read(file, options) {
    const { delimiter } = options;
    const bytes = await delimiterBytes(options);
    const span = await file.span((offset) =>
      bytes ? nextRecord(file, bytes, offset) : nextLine(file, offset),
    );
    const reader = await TextReader.open(file, options, span);
    try {
      if (delimiter === undefined) {
        let before = 0;
        for await (const block of reader.lines()) {
          const lines = splitLines(block);
          const count = lines.length;
          yield withLines(lines, { file, from: span.from, before, count });
          before += count;
        }
      } else {
        const origin = span.from > 0 ? ` counting from byte ${span.from}` : "";
        yield* delimitedRecords(reader.pieces(), delimiter, file.maxRecordBytes, (index) =>
          file.tooLarge(
            `record ${index + 1}${origin}`,
            `the text up to the next ${JSON.stringify(delimiter)}`,
          ),
        );
      }
    } finally {
      await reader.close();
    }
  },
};

/** Undefined if there is no delimiter, or if only decoding the file from its start can find it. */
async function delimiterBytes({ delimiter, encoding }: TextLineOptions): Promise<Buffer | undefined> {
  // These two also stand for a byte-order mark and for invalid bytes.
  if (delimiter === undefined || /[\ufeff\ufffd]/.test(delimiter)) return undefined;
  return (await encodingNamed(encoding)).searchable?.(delimiter);
}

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
