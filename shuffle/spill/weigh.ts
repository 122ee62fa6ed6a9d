// Estimates of the heap that values take. They depend on the values alone, so a rerun spills at the same records.
import { LazyList } from "../codec/lazy-list.js";

const SAMPLES = 16;
/** How many items of a collection are weighed, by depth. Nothing deeper is. */
const ITEMS_AT_DEPTH = [16, 8, 8, 4, 2, 2, 1, 1];
const FIELDS = 256;
const POINTER = 8;

/** The bytes that `values[from]` to `values[to - 1]` take, with their slots, from a sample of them. */
export function weighSome(values: readonly unknown[], from = 0, to = values.length): number {
  const count = to - from;
  if (count === 0) return 0;
  const seen = new Set<object>();
  // What all the values share is met here, and so is not multiplied below.
  const first = weigh(values[from], seen);
  const samples = Math.min(count - 1, SAMPLES);
  let sum = 0;
  for (let i = 1; i <= samples; i++)
    sum += weigh(values[from + Math.floor((i * (count - 1)) / samples)], seen);
  return count * POINTER + first + (samples && (sum * (count - 1)) / samples);
}

export function weigh(value: unknown, seen = new Set<object>(), depth = 0): number {
  if (typeof value === "string") return 32 + value.length * (isWide(value) ? 2 : 1);
  if (typeof value === "number") return (value | 0) === value ? 0 : 16;
  if (typeof value === "bigint") return 32;
  if (typeof value !== "object" || value === null || seen.has(value)) return 0;
  seen.add(value);
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 160 + value.byteLength;
  if (value instanceof Date) return 112;
  if (depth === ITEMS_AT_DEPTH.length || value instanceof LazyList) return 64;
  if (Array.isArray(value)) return 48 + weighItems(value, value.length, ITEMS_AT_DEPTH[depth], seen, depth);
  if (value instanceof Map || value instanceof Set)
    return 192 + 32 * value.size + weighItems(value, value.size, ITEMS_AT_DEPTH[depth], seen, depth);
  const fields = Object.values(value);
  // An object with very many properties is a hash table, with a string for each.
  const names = fields.length > FIELDS ? 64 * fields.length : 0;
  return (
    32 + names + weighItems(fields, fields.length, depth < 2 ? FIELDS : ITEMS_AT_DEPTH[depth], seen, depth)
  );
}

function weighItems(
  items: Iterable<unknown>,
  count: number,
  most: number,
  seen: Set<object>,
  depth: number,
): number {
  let sum = 0;
  let samples = 0;
  for (const item of items) {
    sum += weigh(item, seen, depth + 1);
    if (++samples === most) break;
  }
  return samples && count * (POINTER + sum / samples);
}

/** Reading a character of a long string could flatten it, which would make appending to it quadratic. */
function isWide(text: string): boolean {
  return text.length > 4096 || text.charCodeAt(0) > 255 || text.charCodeAt(text.length >> 1) > 255;
}
