import { isAscii, isUtf8 } from "node:buffer";
import { ends, starts, type Stored } from "../encodings/stored.js";

/** A string that is cut from another keeps all of that one alive, so the stretches are short. */
const STRETCH_BYTES = 2048;

/** Keeps a leading U+FEFF, and refuses the bad bytes that Node would replace. */
export function stringOf(bytes: Buffer, start = 0, end = bytes.length): string {
  const text = bytes.toString("utf8", start, end);
  if (text.includes("\ufffd") && !isUtf8(bytes.subarray(start, end)))
    throw new Error("a string is not valid UTF-8");
  return text;
}

/** Cutting ASCII values from one string is several times faster than decoding each. */
export function convertStrings({ bytes }: Stored, count: number, out: unknown[], at: number): void {
  for (let i = 0; i < count;) {
    const base = starts[i];
    let last = i;
    while (last + 1 < count && ends[last + 1] - base <= STRETCH_BYTES) last++;
    if (last > i && isAscii(bytes.subarray(base, ends[last]))) {
      const text = bytes.toString("latin1", base, ends[last]);
      for (; i <= last; i++) out[at + i] = text.slice(starts[i] - base, ends[i] - base);
    } else {
      for (; i <= last; i++) out[at + i] = stringOf(bytes, starts[i], ends[i]);
    }
  }
}
