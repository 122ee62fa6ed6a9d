import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import { isHuge, numberText } from "../input/exact-numbers.js";

/** Deeper than any real record, and shallow enough that a cycle ends here and not in a stack overflow. */
const MAX_DEPTH = 500;

/**
 * JSON that loses nothing silently. Bigints keep their digits, Maps become objects, Sets and groups arrays,
 * and bytes base64. What `JSON.stringify` would drop or turn into null is an error, but for undefined.
 */
export function jsonText(record: unknown): string {
  return isOrdinary(record, 0) ? JSON.stringify(record) : careful(record, record, "", 0);
}

/** Whether the native encoder, which is several times faster, gives the same text. */
function isOrdinary(value: unknown, depth: number): boolean {
  if (typeof value === "number") return !isHuge(value) && !Number.isNaN(value);
  if (typeof value !== "object") return typeof value === "string" || typeof value === "boolean";
  if (value === null) return true;
  if (depth > MAX_DEPTH) return false;
  if (Array.isArray(value)) return value.every((element) => isOrdinary(element, depth + 1));
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  for (const key in value) if (!isOrdinary((value as Record<string, unknown>)[key], depth + 1)) return false;
  return true;
}

function careful(value: unknown, record: unknown, path: string, depth: number): string {
  const refuse = (problem: string): never => {
    throw new FlashoverError(
      "BAD_RECORD",
      `Cannot write ${preview(record)} as JSON: ${path === "" ? "it" : path.slice(0, 80)} ${problem}. ` +
        "Convert it in a map first, or use saveAsObjectFile.",
    );
  };
  if (value === undefined || value === null) return "null";
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return Number.isFinite(value) ? numberText(value) : refuse(`is ${value}`);
  if (typeof value === "function" || typeof value === "symbol") refuse(`is a ${typeof value}`);
  if (typeof value !== "object") return JSON.stringify(value);
  if (depth > MAX_DEPTH) refuse("refers to itself, or is nested too deeply");
  if (value instanceof Date && Number.isNaN(value.getTime())) refuse("is an invalid Date");
  if (value instanceof Uint8Array) return `"${Buffer.from(value).toString("base64")}"`;

  const inner = (child: unknown, step: string): string => careful(child, record, path + step, depth + 1);
  const object = (entries: [unknown, unknown][]): string => {
    const present = entries.filter(([, child]) => child !== undefined);
    return `{${present.map(([key, child]) => `${JSON.stringify(key)}:${inner(child, `.${String(key)}`)}`).join(",")}}`;
  };
  if ("toJSON" in value && typeof value.toJSON === "function") return inner(value.toJSON(), "");
  if (value instanceof Map) {
    if ([...value.keys()].some((key) => typeof key !== "string"))
      refuse("is a Map whose keys are not strings");
    return object([...value]);
  }
  if (Symbol.iterator in value) {
    const elements = Array.from(value as Iterable<unknown>, (child, index) => inner(child, `[${index}]`));
    return `[${elements.join(",")}]`;
  }
  const kind = Object.prototype.toString.call(value).slice(8, -1);
  return kind === "Object" ? object(Object.entries(value)) : refuse(`is of the type ${kind}`);
}
