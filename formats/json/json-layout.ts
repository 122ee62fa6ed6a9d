import type { Head } from "../decoding/text-reader.js";
import type { InputFile } from "../input/input-file.js";
import type { JsonFileOptions } from "./options.js";
import { joinedValues } from "./value-scanner.js";

/** "joined" is a document of objects that follow each other, so it can be cut between them. */
export type JsonLayout = "lines" | "document" | "joined";

/** Most files show their first lines within this. */
const SHORT_HEAD_BYTES = 8 << 10;
const HEAD_BYTES = 256 << 10;
/** Enough to see past a first record of the largest size that Firehose takes. */
const LONG_HEAD_BYTES = 2 << 20;

/** In these, a single line that holds an array is one record, as it is in a part file with one pair. */
const NAMED_AS_LINES = /(\.(jsonl|ndjson)|(^|[\\/])part-\d{5,}[^\\/]*)(\.\w+)?$/i;

/**
 * A quote before a letter opens a string, so the brackets before it are outside any. And only at the top
 * level does an object follow another with no comma.
 */
const JOINT = /\}[ \t\r\n]{0,64}\{[ \t\r\n]{0,64}"[A-Za-z_@$]/;
const MAX_JOINT_BYTES = 132;

export async function detectLayout(
  file: InputFile,
  { layout, records }: JsonFileOptions,
  head: (bytes: number) => Promise<Head>,
): Promise<JsonLayout> {
  if (layout === "lines" && records === undefined) return "lines";
  const mayBeLines = layout === undefined && records === undefined;
  if (mayBeLines) {
    const { text } = await head(SHORT_HEAD_BYTES);
    if (text.trim().split(/[\r\n]+/, 4).length === 4 && isLines(file, text)) return "lines";
  }
  const short = await head(HEAD_BYTES);
  const needsMore = !short.isAll && /^\s*\{[^\r\n]*$/.test(short.text) && !JOINT.test(short.text);
  const { text } = needsMore ? await head(LONG_HEAD_BYTES) : short;
  if (mayBeLines && isLines(file, text)) return "lines";
  return /^\s*\{/.test(text) && JOINT.test(text) ? "joined" : "document";
}

function isLines(file: InputFile, text: string): boolean {
  const [first, ...next] = text.trim().split(/[\r\n]+/, 3);
  if (!/^[[{]/.test(first)) return true;
  if (next.length === 0)
    return first.startsWith("{") ? joinedValues(first).length === 1 : NAMED_AS_LINES.test(file.name);
  // In a document, an unindented value can follow only an opening bracket, and then has a comma unless it is the last.
  if (NAMED_AS_LINES.test(file.name) && first.trim() !== "[" && /^[[{]/.test(next[0]) && isJson(next[0]))
    return true;
  // A bad first line proves nothing, but no document has two whole values in a row, or ends after one.
  return joinedValues(first).every(isJson) || next.every(isJson);
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** The end of the first object that ends at or after `offset` and is seen to have another after it, or else the file's size. */
export async function nextJoint(file: InputFile, offset: number): Promise<number> {
  let overlap = "";
  for await (const chunk of file.probe(offset)) {
    const window = overlap + chunk.toString("latin1");
    const index = window.search(JOINT);
    if (index >= 0) return offset - overlap.length + index + 1;
    offset += chunk.length;
    overlap = window.slice(-MAX_JOINT_BYTES);
  }
  return file.size;
}
