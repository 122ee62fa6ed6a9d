import { forgetFrames } from "../../shuffle/blocks/frame-cache.js";
import { forgetVariables } from "./task-variables.js";

/** Drops what a warm worker has kept of objects that the driver has freed. */
export function forgetFreed(locations: readonly string[]): void {
  if (locations.length === 0) return;
  forgetVariables(locations);
  forgetFrames(new Set(locations));
}
