import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import type { PartEncoder } from "../format.js";
import type { SaveTextOptions } from "./options.js";

/** Far below the longest string that V8 can make, however long the lines of a batch are. */
const CHUNK_CHARACTERS = 1 << 20;
const LONE_SURROGATE = /\p{Surrogate}/u;
const EXTENSIONS = { gzip: "gz", deflate: "deflate", zstd: "zst" };

/** The name and compression of a part file that is compressed as a whole. */
export function textPart(
  extension: string,
  { compression = "none" }: Pick<SaveTextOptions, "compression">,
): Pick<PartEncoder, "extension" | "compression"> {
  if (compression === "none") return { extension };
  return { extension: `${extension}.${EXTENSIONS[compression]}`, compression };
}

/** A line of UTF-8 for each record. */
export function* encodeLines<T>(records: readonly T[], lineOf: (record: T) => string): Generator<Buffer> {
  let text = "";
  for (const record of records) {
    text += lineOf(record) + "\n";
    if (text.length < CHUNK_CHARACTERS) continue;
    yield utf8Of(text);
    text = "";
  }
  yield utf8Of(text);
}

export function utf8Of(text: string): Buffer {
  refuseLoneSurrogate(text);
  return Buffer.from(text);
}

/** Half a surrogate pair has no UTF-8 form, and would silently become U+FFFD. */
export function refuseLoneSurrogate(text: string): void {
  if (text.isWellFormed()) return;
  const index = text.search(LONE_SURROGATE);
  throw new FlashoverError(
    "BAD_RECORD",
    `Cannot write ${preview(text.slice(Math.max(0, index - 20), index + 20))} as UTF-8: it holds half of a ` +
      "surrogate pair, as when a string is cut inside an emoji. Repair it with toWellFormed(), or use saveAsObjectFile.",
  );
}
