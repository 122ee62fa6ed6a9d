// Compares a value that a worker made again with what the driver saw in its own.
import { inspect, types } from "node:util";
import { FlashoverError } from "../../base/errors.js";
import type { Expected, Value } from "./graph.js";

const SIZES_DEPTH = 3;
const SIZES_WIDTH = 64;

/** The sizes of the collections and dictionaries that a value shows, by their paths. Filling it changes one of them. */
export function sizesOf(
  value: object,
  path = "",
  depth = 0,
  sizes = new Map<string, number>(),
): Map<string, number> {
  if (types.isProxy(value) || ArrayBuffer.isView(value)) return sizes;
  if (Array.isArray(value)) return sizes.set(path, value.length);
  if (types.isMap(value) || types.isSet(value)) return sizes.set(path, value.size);
  const size: unknown = depth === 0 ? Reflect.get(value, "size") : undefined;
  if (typeof size === "number") sizes.set(path, size);
  const keys = Object.keys(value);
  const prototype: unknown = Object.getPrototypeOf(value);
  if (depth > 0 && (prototype === null || prototype === Object.prototype)) sizes.set(path, keys.length);
  for (const key of depth < SIZES_DEPTH ? keys.slice(0, SIZES_WIDTH) : []) {
    const member: unknown = Object.getOwnPropertyDescriptor(value, key)?.value;
    if (typeof member === "object" && member !== null) sizesOf(member, `${path}.${key}`, depth + 1, sizes);
  }
  return sizes;
}

export function checkReplayed(
  made: unknown,
  { name, fields, suspect }: Expected,
  valueOf: (value: Value) => unknown,
  step: string | undefined,
): void {
  const refuse = (what: string, here: unknown, onDriver: string, hint = ""): FlashoverError =>
    new FlashoverError(
      "CANNOT_TRAVEL",
      `${step}: ${what} is ${onDriver} on the driver, but came out as ${inspect(here)} when a worker ran its ` +
        `initialiser again. ${hint}Make the value inside the function, from plain data.`,
    );
  if (Object(made) !== made) throw refuse(name, made, "an object");
  for (const [key, field] of fields) {
    // wasm-bindgen's address of the object differs from process to process.
    if (key === "__wbg_ptr") continue;
    const found: unknown = Object.getOwnPropertyDescriptor(made, key)?.value;
    const [here, onDriver] = [types.isDate(found) ? found.getTime() : found, valueOf(field)];
    // A field that is not there yet may be a cache.
    if (here !== undefined && here !== null && !Object.is(here, onDriver))
      throw refuse(`${name}.${key}`, here, inspect(onDriver));
  }
  if (!suspect) return;
  const sizes = sizesOf(made as object);
  for (const [path, size] of suspect.sizes) {
    if ((sizes.get(path) ?? size) === size) continue;
    throw refuse(
      `the size of ${name}${path}`,
      sizes.get(path),
      String(size),
      `It seems that ${suspect.code} changed it. `,
    );
  }
}
