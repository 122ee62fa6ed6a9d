import { randomUUID } from "node:crypto";

const LONG_INTEGER = /(?:^|[^\d."])\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** A quick test for a whole block: where it is false, `JSON.parse` loses nothing. */
export function mayLoseDigits(text: string): boolean {
  return LONG_INTEGER.test(text);
}

/** As `JSON.parse`, but an integer that a number would change, such as a 64-bit id, becomes a bigint. */
export function parseJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!mayLoseDigits(text)) return value;
  let tag: string | undefined;
  const tagged = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && String(Number(token)) !== token
      ? `"${(tag ??= randomUUID())}${token}"`
      : token,
  );
  if (tag === undefined) return value;
  return JSON.parse(tagged, (_key, field: unknown) =>
    typeof field === "string" && field.startsWith(tag!) ? BigInt(field.slice(tag!.length)) : field,
  );
}
