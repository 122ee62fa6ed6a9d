import { isDeepStrictEqual } from "node:util";

/** A setting's value when its package had just been loaded, and after `setup`. */
export interface Baseline {
  loaded: unknown;
  prepared: unknown;
}

const DEPTH = 4;

function isPlain(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** A copy that later changes to the original's plain objects and arrays do not reach. */
export function snapshot(value: unknown, depth = DEPTH): unknown {
  if (depth === 0) return value;
  if (Array.isArray(value)) return value.map((item) => snapshot(item, depth - 1));
  if (!isPlain(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, snapshot(member, depth - 1)]));
}

/** The driver's value, except that what `setup` changed holds wherever the driver changed nothing. */
export function merged({ loaded, prepared }: Baseline, onDriver: unknown): unknown {
  if (isDeepStrictEqual(loaded, prepared)) return onDriver;
  if (isDeepStrictEqual(loaded, onDriver)) return snapshot(prepared);
  if (!isPlain(loaded) || !isPlain(prepared) || !isPlain(onDriver)) return onDriver;
  const keys = Object.keys({ ...prepared, ...onDriver });
  return Object.fromEntries(
    keys.map((key) => [key, merged({ loaded: loaded[key], prepared: prepared[key] }, onDriver[key])]),
  );
}
