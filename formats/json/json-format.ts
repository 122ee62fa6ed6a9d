import { messageOf } from "../../base/errors.js";
import type { Batch, Batches } from "../../base/records.js";
import { BadRows } from "../decoding/bad-rows.js";
import { withLines } from "../decoding/line-origins.js";
import { nextLine, splitLines } from "../decoding/lines.js";
import { headOfPlainText, isPlainText, TextReader } from "../decoding/text-reader.js";
import type { InputFormat } from "../format.js";
import type { InputFile } from "../input/input-file.js";
import { wantedFields } from "../scan/wanted-fields.js";
import type { Scanning } from "../scan/scan.js";
import { DocumentScanner, type Found } from "./document-scanner.js";
import { detectLayout, isJson, type JsonLayout, nextJoint } from "./json-layout.js";
import { LineShapes } from "./line-shapes.js";
import type { JsonFileOptions } from "./options.js";
import { InexactNumberError, parseJson } from "./parse-json.js";
import { joinedValues } from "./value-scanner.js";

/** The first line of a value that goes on, where a record that was cut short would end anywhere. */
const CONTINUES = /[[{,]\s*$/;

const LINES_TO_JUDGE = 20;
const NOT_LINES =
  'Nor are most of the next lines. If values span lines, remove any text around them and pass layout: "document". ' +
  "Otherwise correct them, or read them with textFile";

export const jsonInput: InputFormat<Scanning<JsonFileOptions>> = {
  async cutPoints(file, options) {
    if (!(await isPlainText(file, options))) return [];
    return (await layoutOfPlainText(file, options)) === "document" ? [] : "anywhere";
  },

  async *read(file, options, io) {
    const cutAs = file.isWhole ? undefined : await layoutOfPlainText(file, options);
    const span = await file.span((offset) => (cutAs === "lines" ? nextLine : nextJoint)(file, offset));
    const reader = await TextReader.open(file, options, span);
    const bad = new BadRows(file, span.from, options, io);
    const wanted = wantedFields(file, options.scan);
    try {
      const layout = cutAs ?? (await detectLayout(file, options, (bytes) => reader.head(bytes)));
      if (layout === "lines") return yield* readLines(reader, bad, wanted && new LineShapes(wanted));
      const path = [options.records ?? []].flat();
      const scanner = new DocumentScanner({ path, joinsArrays: options.layout === "document" });
      yield* readDocument(reader, scanner, bad, file.maxRecordBytes);
    } finally {
      await reader.close();
    }
  },
};

function layoutOfPlainText(file: InputFile, options: JsonFileOptions): Promise<JsonLayout> {
  return detectLayout(file, options, (bytes) => headOfPlainText(file, options, bytes));
}

function problemOf(error: unknown, remedy = "Correct it"): string {
  return error instanceof InexactNumberError
    ? `${error.message}. Put it in quotes, read the file with textFile and parse it yourself`
    : `it is not valid JSON (${messageOf(error).replace(/\s+/g, " ")}). ${remedy}`;
}

async function* readLines(reader: TextReader, bad: BadRows, shapes: LineShapes | undefined): Batches {
  let before = 0;
  for await (const block of reader.lines()) {
    const batch: Batch = [];
    const count = readBlock(block, before, batch, bad, shapes);
    yield withLines(batch, { file: bad.file, from: bad.from, before, count, block });
    before += count;
    await bad.throwIfStopped();
  }
}

/** Returns the number of lines that it has read. */
function readBlock(
  block: string,
  before: number,
  batch: Batch,
  bad: BadRows,
  shapes: LineShapes | undefined,
): number {
  let lines: string[] | undefined;
  shapes?.start(block);
  for (let index = 0, at = 0; ; index++) {
    const rows = batch.length;
    at = shapes?.read(at, batch) ?? at;
    index += batch.length - rows;
    if (at >= block.length) return index;
    const line = (lines ??= splitLines(block))[index];
    at += line.length + (block.startsWith("\r\n", at + line.length) ? 2 : 1);
    if (line === "") continue;
    let value: unknown;
    try {
      value = parseJson(line);
    } catch {
      if (readOddLine(lines, index, before + index, batch, bad)) continue;
      return index;
    }
    batch.push(value);
    shapes?.learn(value);
  }
}

/** For a line that is not just one value: it may be blank, have a byte-order mark, or hold several. Whether to read on. */
function readOddLine(lines: string[], index: number, line: number, batch: Batch, bad: BadRows): boolean {
  const text = lines[index].trim();
  if (text === "") return true;
  const joined = joinedValues(text);
  for (const value of text.startsWith("[") && !joined.every(isJson) ? [text] : joined) {
    try {
      batch.push(parseJson(value));
    } catch (error) {
      if (!bad.skips && isMostlyNotJson(lines.slice(index, index + LINES_TO_JUDGE))) {
        bad.fatal(line, `${problemOf(error, NOT_LINES)}.`);
        return false;
      }
      const remedy = CONTINUES.test(value)
        ? 'If values span lines, pass layout: "document". Otherwise correct it'
        : undefined;
      if (!bad.malformed(() => line, problemOf(error, remedy))) return false;
    }
  }
  return true;
}

/** Then the advice to skip would lose most of the file, and make records of the bits of a document. */
function isMostlyNotJson(lines: string[]): boolean {
  const filled = lines.filter((line) => line.trim() !== "");
  const invalid = filled.filter((line) => !joinedValues(line).some(isJson)).length;
  return invalid > Math.max(2, filled.length / 2);
}

async function* readDocument(
  reader: TextReader,
  scanner: DocumentScanner,
  bad: BadRows,
  limit: number,
): Batches {
  const parseAll = (values: Iterable<Found>): Batch => {
    const batch: Batch = [];
    for (const found of values) {
      if ("problem" in found) bad[found.truncated ? "damaged" : "fatal"](found.line, `${found.problem}.`);
      else if (found.text.length > limit) bad.tooLarge(found.line, "a value");
      else {
        try {
          batch.push(parseJson(found.text));
          continue;
        } catch (error) {
          if (bad.malformed(() => found.line, problemOf(error))) continue;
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
