import { isBundle, type Script } from "../runtime/scripts.js";
import { Refusal, type Trail } from "./trail.js";
import type { Walk } from "./walk.js";

const MAX_FUNCTIONS = 400;

const counts = new WeakMap<Walk, number>();

/** Stops at a whole library within a bundle, such as lodash, which would take minutes to copy. */
export function limitBundled(walk: Walk, trail: Trail, script: Script): void {
  const count = (counts.get(walk) ?? 0) + 1;
  counts.set(walk, count);
  if (count > MAX_FUNCTIONS && isBundle(script))
    throw new Refusal(
      trail,
      `is one of over ${MAX_FUNCTIONS} functions to copy out of a bundle`,
      "Run the program unbundled.",
      true,
    );
}
