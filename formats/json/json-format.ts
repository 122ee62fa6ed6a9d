import { messageOf } from "../../base/errors.js";
import type { Batch, Batches } from "../../base/records.js";
import { BadRows } from "../decoding/bad-rows.js";
import { nextLine, splitLines } from "../decoding/lines.js";
import { type Head, headOfPlainText, isPlainText, TextReader } from "../decoding/text-reader.js";
import type { InputFormat, OutputFormat } from "../format.js";
import type { InputFile } from "../input/input-file.js";
import { encodeLines, textPart } from "../output/line-encoder.js";
import type { SaveTextOptions } from "../output/options.js";
import { DocumentScanner, type Found } from "./document-scanner.js";
import { jsonText } from "./json-text.js";
import type { JsonFileOptions } from "./options.js";
import { mayLoseDigits, parseJson } from "./parse-json.js";

const HEAD_BYTES = 256 << 10;

/** In these, a single line that holds an array is one record, as it is in a part file with one pair. */
const NAMED_AS_LINES = /(\.(jsonl|ndjson)|(^|[\\/])part-\d{5,}[^\\/]*)(\.\w+)?$/i;

export const jsonOutput: OutputFormat<SaveTextOptions> = (options) => ({
  ...textPart(".json", options),
  encode: (records) => encodeLines(records, jsonText),
  finish: () => [],
});

export const jsonInput: InputFormat<JsonFileOptions> = {
  async cutPoints(file, options) {
    if (!(await isPlainText(file, options))) return [];
    return (await isLines(file, options, (bytes) => headOfPlainText(file, options, bytes))) ? "anywhere" : [];
  },

  async *read(file, options, io) {
    const span = await file.span((offset) => nextLine(file, offset));
    const reader = await TextReader.open(file, options, span);
    const bad = new BadRows(file, span.from, options, io);
    try {
      const lines = !file.isWhole || (await isLines(file, options, (bytes) => reader.head(bytes)));
      yield* lines ? readLines(reader, bad) : readDocument(reader, bad, file.maxRecordBytes);
    } finally {
      await reader.close();
    }
  },
};

async function isLines(
  file: InputFile,
  { layout }: JsonFileOptions,
  head: (bytes: number) => Promise<Head>,
): Promise<boolean> {
  if (layout) return layout === "lines";
  const { text } = await head(HEAD_BYTES);
  const [first, ...next] = text.trim().split(/[\r\n]+/, 3);
  if (!/^[[{]/.test(first)) return true;
  if (next.length === 0) return first.startsWith("{") || NAMED_AS_LINES.test(file.name);
  // In a document, an unindented value can follow only an opening bracket, and then has a comma unless it is the last.
  if (NAMED_AS_LINES.test(file.name) && first.trim() !== "[" && /^[[{]/.test(next[0]) && isJson(next[0]))
    return true;
  // A bad first line proves nothing, but no document has two whole values in a row, or ends after one.
  return isJson(first) || next.every(isJson);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function notJson(error: unknown): string {
  return `it is not valid JSON (${messageOf(error).replace(/\s+/g, " ")}). Correct it`;
}

async function* readLines(reader: TextReader, bad: BadRows): Batches {
  let before = 0;
  for await (const block of reader.lines()) {
    const lines = splitLines(block);
    const parse = mayLoseDigits(block) ? parseJson : JSON.parse;
    const batch: Batch = [];
    for (let index = 0; index < lines.length; index++) {
      try {
        if (lines[index] !== "") batch.push(parse(lines[index]));
      } catch (error) {
        // Files that were joined with `cat` have a byte-order mark at each joint.
        const line = lines[index].trim();
        if (line === "") continue;
        if (line !== lines[index] && isJson(line)) batch.push(parse(line));
        else if (!bad.malformed(() => before + index, notJson(error))) break;
      }
    }
    yield batch;
    await bad.throwIfStopped();
    before += lines.length;
  }
}

async function* readDocument(reader: TextReader, bad: BadRows, limit: number): Batches {
  const scanner = new DocumentScanner();
  const parseAll = (values: Iterable<Found>): Batch => {
    const batch: Batch = [];
    for (const found of values) {
      if ("problem" in found) bad.fatal(found.line, `${found.problem}.`);
      else if (found.text.length > limit) bad.tooLarge(found.line, "a value");
      else {
        try {
          batch.push(parseJson(found.text));
          continue;
        } catch (error) {
          if (bad.malformed(() => found.line, notJson(error))) continue;
        }
      }
      return batch;
    }
    if (scanner.held.length > limit) bad.tooLarge(scanner.valueLine, "a value");
    return batch;
  };
  for await (const piece of reader.pieces()) {
    yield parseAll(scanner.scan(piece));
    await bad.throwIfStopped();
  }
  yield parseAll(scanner.finish());
  await bad.throwIfStopped();
}
