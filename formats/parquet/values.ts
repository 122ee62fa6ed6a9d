import { isUtf8 } from "node:buffer";
import type { ParquetParsers, SchemaElement, SchemaTree } from "hyparquet";
import { isListLike, isMapLike } from "hyparquet/src/schema.js";
import { narrowed } from "../input/exact-numbers.js";
import type { Row } from "../input/row-maker.js";
import { parseJson } from "../json/parse-json.js";

/** A number holds any decimal of this many digits. */
const EXACT_DIGITS = 15;

export type Convert = (value: unknown) => unknown;

function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The library's own decoder drops a leading U+FEFF, and replaces bad bytes silently. */
function stringOf(bytes: Uint8Array): string {
  const text = bufferOf(bytes).toString();
  if (text.includes("\ufffd") && !isUtf8(bytes)) throw new Error("a string is not valid UTF-8");
  return text;
}

/** Rounds down, also before 1970. */
function dateOf(ticks: bigint, perMillisecond: bigint): Date {
  return new Date(Number(ticks / perMillisecond) - (ticks % perMillisecond < 0n ? 1 : 0));
}

export const parsers: Partial<ParquetParsers> = {
  stringFromBytes: (bytes) => bytes && stringOf(bytes),
  jsonFromBytes: (bytes) => bytes && parseJson(stringOf(bytes)),
  timestampFromMicroseconds: (ticks) => dateOf(ticks, 1000n),
  timestampFromNanoseconds: (ticks) => dateOf(ticks, 1_000_000n),
};

function decimalOf({
  converted_type,
  logical_type,
  precision,
  scale,
}: SchemaElement): { precision: number; scale: number } | undefined {
  if (logical_type?.type === "DECIMAL") return logical_type;
  return converted_type === "DECIMAL" ? { precision: precision ?? Infinity, scale: scale ?? 0 } : undefined;
}

/**
 * The element as the library should see it. It would round decimals, and merge the keys of a map that
 * print alike, and it knows some types by one name only.
 */
export function forLibrary(element: SchemaElement): SchemaElement {
  if (decimalOf(element) || element.converted_type === "MAP") {
    return { ...element, converted_type: undefined, logical_type: undefined };
  }
  const type = element.logical_type?.type ?? element.converted_type;
  if (type === "ENUM") return { ...element, converted_type: "UTF8" };
  return type === "JSON" || type === "DATE" ? { ...element, converted_type: type } : element;
}

/** Finishes the library's values of one column, at any depth. Undefined where they need nothing. */
export function converterOf(node: SchemaTree, keepsBigints: boolean): Convert | undefined {
  const convert =
    node.children.length === 0
      ? leafConverter(node.element, keepsBigints)
      : groupConverter(node, keepsBigints);
  if (!convert) return undefined;
  const throughLists: Convert = (value) => {
    if (value === null || value === undefined) return null;
    return Array.isArray(value) ? value.map(throughLists) : convert(value);
  };
  return throughLists;
}

function groupConverter(node: SchemaTree, keepsBigints: boolean): Convert | undefined {
  if (node.element.logical_type?.type === "VARIANT") return undefined;
  if (isListLike(node))
    return converterOf(node.children[0].children[0] ?? node.children[0], keepsBigints) ?? same;
  if (isMapLike(node)) return mapConverter(node.children[0], keepsBigints);
  const fields = new Map(
    node.children.map((child) => [child.element.name, converterOf(child, keepsBigints)]),
  );
  if (fields.has("__proto__")) throw new Error(`the field ${node.path.join(".")}.__proto__ is not supported`);
  return (group) =>
    Object.fromEntries(
      Object.entries(group as object).map(([name, value]) => [
        name,
        (fields.get(name) ?? same)(value) ?? null,
      ]),
    );
}

/** An object where the keys are strings, and otherwise a Map. */
function mapConverter(entry: SchemaTree, keepsBigints: boolean): Convert {
  const [key, value] = entry.children.map((child) => {
    const convert = converterOf(child, keepsBigints) ?? same;
    return (fields: Row): unknown => convert(fields[child.element.name]) ?? null;
  });
  const hasTextKeys = forLibrary(entry.children[0].element).converted_type === "UTF8";
  return (group) => {
    const entries = ((group as Row)[entry.element.name] ?? []) as Row[];
    const pairs = entries.map((fields) => [key(fields), value(fields)] as const);
    return hasTextKeys ? Object.fromEntries(pairs) : new Map(pairs);
  };
}

const same: Convert = (value) => value;

function leafConverter(element: SchemaElement, keepsBigints: boolean): Convert | undefined {
  const decimal = decimalOf(element);
  if (decimal) {
    const textOf = (value: unknown): string => decimalText(unscaled(value), decimal.scale);
    return decimal.precision > EXACT_DIGITS ? textOf : (value) => Number(textOf(value));
  }
  if (element.converted_type === "UTF8" || element.type === "DOUBLE") return undefined;
  return (value) => {
    if (typeof value === "bigint") return keepsBigints ? value : narrowed(value);
    // Rows that share a dictionary entry must not share an object that one of them may change.
    if (value instanceof Uint8Array) return Buffer.from(value);
    if (value instanceof Date) return new Date(value);
    return typeof value === "object" ? structuredClone(value) : value;
  };
}

function unscaled(value: unknown): bigint {
  if (!(value instanceof Uint8Array)) return BigInt(value as number | bigint);
  return BigInt.asIntN(8 * value.length, BigInt(`0x0${bufferOf(value).toString("hex")}`));
}

function decimalText(value: bigint, scale: number): string {
  if (scale <= 0) return String(value * 10n ** BigInt(-scale));
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, "0");
  return `${value < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}
