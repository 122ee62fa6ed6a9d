import { isAscii, isUtf8 } from "node:buffer";
import { FlashoverError } from "../../base/errors.js";

export interface Decoded {
  /** With U+FFFD for the bytes that are not valid. */
  text: string;
  /** The index of the first of those. */
  invalidAt?: number;
}

export interface Encoding {
  readonly name: string;
  /** Bytes in a code unit. Where it is 1, line ends, quotes and commas are their ASCII bytes. */
  readonly width: 1 | 2 | 4;
  decode(bytes: Buffer): Decoded;
  /** How many of these bytes, of which there are at least eight, make whole characters. */
  wholeLength(bytes: Buffer): number;
  /** The bytes of this text, if they mean it wherever they are found, and nothing else does. */
  searchable?(text: string): Buffer | undefined;
}

export const UTF8: Encoding = {
  name: "UTF-8",
  width: 1,
  wholeLength(bytes) {
    const lead = bytes.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
    return lead < 0 ? bytes.length : bytes.length - 3 + lead;
  },
  searchable: (text) => Buffer.from(text),
  decode(bytes) {
    if (isAscii(bytes)) return { text: bytes.toString("latin1") };
    const text = bytes.toString();
    if (isUtf8(bytes)) return { text };
    const repaired = Buffer.from(text);
    let invalidAt = 0;
    while (invalidAt < bytes.length && bytes[invalidAt] === repaired[invalidAt]) invalidAt++;
    // The bad sequence may start with the same bytes as the U+FFFD that replaced it.
    while ((repaired[invalidAt] & 0xc0) === 0x80) invalidAt--;
    return { text, invalidAt };
  },
};

function utf16(order: "LE" | "BE"): Encoding {
  return {
    name: `UTF-16${order}`,
    width: 2,
    wholeLength(bytes) {
      const length = bytes.length & ~1;
      return (bytes[length - (order === "LE" ? 1 : 2)] & 0xfc) === 0xd8 ? length - 2 : length;
    },
    decode(bytes) {
      const units = bytes.subarray(0, bytes.length & ~1);
      const whole = (order === "LE" ? units : Buffer.from(units).swap16()).toString("utf16le");
      const text = units.length < bytes.length ? `${whole}\ud800` : whole;
      const index = text.search(/\p{Surrogate}/u);
      return index < 0 ? { text } : { text: text.replace(/\p{Surrogate}/gu, "\ufffd"), invalidAt: index * 2 };
    },
  };
}

function utf32(order: "LE" | "BE"): Encoding {
  return {
    name: `UTF-32${order}`,
    width: 4,
    wholeLength: (bytes) => bytes.length & ~3,
    decode(bytes) {
      const decoded: Decoded = { text: "" };
      for (let at = 0; at < bytes.length; at += 4) {
        const point = at + 4 <= bytes.length ? bytes[`readUInt32${order}`](at) : Infinity;
        const valid = point < 0xd800 || (point > 0xdfff && point <= 0x10ffff);
        if (!valid) decoded.invalidAt ??= at;
        decoded.text += String.fromCodePoint(valid ? point : 0xfffd);
      }
      return decoded;
    },
  };
}

/** Byte-order marks in hex. UTF-32LE's starts with UTF-16LE's, so it comes first. */
const MARKS: [string, Encoding][] = [
  ["efbbbf", UTF8],
  ["fffe0000", utf32("LE")],
  ["0000feff", utf32("BE")],
  ["fffe", utf16("LE")],
  ["feff", utf16("BE")],
];

export function byteOrderMark(head: Buffer): { encoding: Encoding; length: number } | undefined {
  const hex = head.toString("hex", 0, 4);
  const found = MARKS.find(([mark]) => hex.startsWith(mark));
  return found && { encoding: found[1], length: found[0].length / 2 };
}

/** UTF-16 with no mark is often valid UTF-8 too, with a NUL beside each letter. */
export function unmarkedUtf16(head: Buffer): "utf-16le" | "utf-16be" | undefined {
  const zeros = [0, 0];
  head.forEach((byte, index) => (zeros[index & 1] += byte === 0 ? 1 : 0));
  const [even, odd] = zeros;
  if (Math.max(even, odd) < Math.max(2, head.length / 4) || Math.min(even, odd) > head.length / 16)
    return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

export async function encodingNamed(name = "utf-8"): Promise<Encoding> {
  const plain = name.toLowerCase().replace(/[^a-z0-9]/g, "");
  if (plain === "utf8" || plain === "utf8sig") return UTF8;
  const wide = /^(?:utf(16|32)|ucs([24]))(le|be)?$/.exec(plain);
  if (wide) return (wide[1] === "16" || wide[2] === "2" ? utf16 : utf32)(wide[3] === "be" ? "BE" : "LE");

  // Not TextDecoder: Node 20 reads windows-1252 as Latin-1.
  const { default: iconv } = await import("iconv-lite");
  if (!iconv.encodingExists(name) || /^(utf7|unicode11utf7|base64|hex)/.test(plain)) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `The encoding "${name}" is not supported. Use a name such as "utf-8", "utf-16le", "windows-1252" or "shift_jis".`,
    );
  }
  return legacy(
    name,
    (bytes) => iconv.decode(bytes, name, { stripBOM: false }),
    (text) => iconv.encode(text, name),
  );
}

/** In no supported encoding is a byte below the digits part of a longer character. */
function isPunctuation(byte: number): boolean {
  return byte < 0x30;
}

function legacy(
  name: string,
  textOf: (bytes: Buffer) => string,
  bytesOf: (text: string) => Buffer,
): Encoding {
  return {
    name,
    width: 1,
    decode(bytes) {
      const text = textOf(bytes);
      const index = text.indexOf("\ufffd");
      return index < 0 ? { text } : { text, invalidAt: bytesOf(text.slice(0, index)).length };
    },
    wholeLength(bytes) {
      const punctuated = bytes.findLastIndex(isPunctuation) + 1;
      if (punctuated > 0) return punctuated;
      // A character that is cut decodes as U+FFFD, and up to two more.
      for (let length = bytes.length; length > Math.max(0, bytes.length - 16); length--) {
        if (!textOf(bytes.subarray(0, length)).slice(-3).includes("\ufffd")) return length;
      }
      return bytes.length;
    },
    searchable(text) {
      const bytes = bytesOf(text);
      if (textOf(bytes) !== text) return undefined;
      const alphabet = textOf(Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)));
      const hasOneByte = (letter: string): boolean => alphabet.split(letter).length === 2;
      const isSingleByte = alphabet.length === 256 && bytesOf("é€表").length === 3;
      return bytes.every(isPunctuation) || (isSingleByte && [...text].every(hasOneByte)) ? bytes : undefined;
    },
  };
}
