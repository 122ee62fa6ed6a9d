import type { ByteReader } from "../input/byte-reader.js";
import type { InputFile } from "../input/input-file.js";

const LF = 0x0a;
const CR = 0x0d;

/** Around a thousand lines, and small enough for its string to stay in V8's young generation. */
export const BLOCK_BYTES = 64 << 10;

/** Counting the lines before a split is for an error message only, so it may not take long. */
const MAX_RECOUNT_BYTES = 256 << 20;

export interface Block {
  bytes: Buffer;
  offset: number;
}

/** The length of the whole lines in `bytes`. A final CR does not count, as an LF may follow it. */
export function lastLineEnd(bytes: Buffer): number {
  const afterLf = bytes.lastIndexOf(LF) + 1;
  return afterLf + bytes.subarray(afterLf, -1).lastIndexOf(CR) + 1;
}

/** Regroups a stream into blocks of whole lines. A longer line than `limit` is refused. */
export async function* blocksOf(
  input: ByteReader,
  limit: number,
  tooLong: (offset: number) => Error,
): AsyncGenerator<Block> {
  // No window is longer than the limit, so only a block's first line can be.
  const windowBytes = Math.min(BLOCK_BYTES, limit + 1);
  let held: Buffer[] = [];
  let offset = input.position;
  while (await input.fill(1)) {
    // Looking at two bytes at least settles whether a CR that was held back ends a line.
    if (input.buffered.length === 1) await input.fill(2);
    const window = input.buffered.subarray(0, Math.max(2, windowBytes));
    const cut = lastLineEnd(window);
    if (cut === 0) {
      held.push(input.take(window.length > 1 && window.at(-1) === CR ? window.length - 1 : window.length));
      if (input.position - offset > limit + (window.length === 1 && window[0] === CR ? 1 : 0))
        throw tooLong(offset);
      continue;
    }
    if (input.position - offset + cut > limit) {
      const firstEnd = window.findIndex((byte) => byte === LF || byte === CR);
      if (firstEnd >= 0 && input.position - offset + firstEnd > limit) throw tooLong(offset);
    }
    const tail = input.take(cut);
    yield { bytes: held.length === 0 ? tail : Buffer.concat([...held, tail]), offset };
    held = [];
    offset = input.position;
  }
  if (held.length > 0) yield { bytes: Buffer.concat(held), offset };
}

/** The lines of a block, without their ends. */
export function splitLines(block: string): string[] {
  const lines = block.includes("\r") ? block.split(/\r\n?|\n/) : block.split("\n");
  if (lines[lines.length - 1] === "") lines.pop();
  return lines;
}

export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  for (let at = text.indexOf("\r"); at >= 0; at = text.indexOf("\r", at + 1)) {
    if (text.charCodeAt(at + 1) !== LF) count++;
  }
  return count;
}

/** The length of the first `count` lines, with their ends. Latin-1 text gives it in bytes. */
export function lengthOfLines(text: string, count: number): number {
  const lineEnd = /\r\n?|\n/g;
  for (let line = 0; line < count; line++) if (!lineEnd.test(text)) return text.length;
  return lineEnd.lastIndex;
}

/** The first offset at or after `offset` at which a line starts, or else the file's size. */
export async function nextLine(file: InputFile, offset: number): Promise<number> {
  let position = offset - 1;
  for await (const chunk of file.probe(position)) {
    const index = chunk.findIndex((byte) => byte === LF || byte === CR);
    if (index >= 0) {
      const next = position + index + 1;
      if (chunk[index] === LF) return next;
      return (chunk[index + 1] ?? (await file.read(next, next + 1))[0]) === LF ? next + 1 : next;
    }
    position += chunk.length;
    if (position - offset > file.maxRecordBytes) break;
  }
  // Past the limit too: the task in which that line starts refuses it.
  return file.size;
}

/** Names, for a message, the line that has `index` lines between it and the offset `from`. */
export async function placeOfLine(file: InputFile, from: number, index: number): Promise<string> {
  if (from > MAX_RECOUNT_BYTES) return `line ${index + 1} counting from byte ${from}`;
  let before = 0;
  let previous = 0;
  for await (const chunk of file.stream({ from: 0, to: from })) {
    for (let at = 0; at < chunk.length; previous = chunk[at++]) {
      if (chunk[at] === CR || (chunk[at] === LF && previous !== CR)) before++;
    }
  }
  return `line ${before + index + 1}`;
}
