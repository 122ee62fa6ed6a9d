// Whether a shuffle gets a merge level, and of what shape. Without a forecast it is planned as earlier releases did.
import type { WrittenBlocks } from "../../../shuffle/blocks/block.js";
import { best, type Forecast, type Work } from "../../cost/forecast.js";
import type { Grid, MergeShape } from "./merge-level.js";

/** The driver holds no more offsets for one shuffle. Past that, reducers share them, and only a merge can part them. */
const MOST_OFFSETS = 4_000_000;
/** A group with more than its part of the data gets more mergers, down to this size. */
const SMALL_MERGER_BYTES = 8 << 20;
const UNEVEN = 2;

export function gridOf(maps: number, reducers: number, forecast: Forecast | undefined): Grid {
  const widest = Math.min(maps, reducers) >= 100 ? Math.ceil(Math.sqrt(reducers)) : 1;
  const pairs = maps * reducers;
  const wanted = forecast ? Math.ceil(pairs / MOST_OFFSETS) : pairs >= 100_000 ? widest : 1;
  return { maps, reducers, groupSize: Math.max(1, Math.min(wanted, widest)) };
}

/** Undefined where reducers had better read the maps' objects themselves. */
export function chooseMerge(
  grid: Grid,
  written: readonly WrittenBlocks[],
  forecast: Forecast | undefined,
): MergeShape | undefined {
  if (grid.maps === 0) return undefined;
  const count = Math.ceil(grid.reducers / grid.groupSize);
  if (!forecast) {
    const mapsPerMerger = new Array<number>(count).fill(Math.ceil(Math.sqrt(grid.maps)));
    return grid.groupSize > 1 ? { slotsPerGroup: 1, mapsPerMerger } : undefined;
  }
  const slots = Array.from({ length: count }, () => ({ bytes: 0, ranges: 0 }));
  for (const { offsets } of written) {
    for (let slot = 0; slot < count; slot++) {
      if (offsets[slot] === offsets[slot + 1]) continue;
      slots[slot].bytes += offsets[slot + 1] - offsets[slot];
      slots[slot].ranges++;
    }
  }
  const options: Option[] = grid.groupSize === 1 ? [direct(slots)] : [];
  for (const slotsPerGroup of doublings(count))
    for (const mergers of doublings(grid.maps))
      options.push(merged(grid, slots, slotsPerGroup, mergers, forecast));
  return best(options, ({ work }) => forecast.score(...work)).shape;
}

interface Slot {
  bytes: number;
  /** How many objects have records for it. */
  ranges: number;
}

interface Option {
  shape?: MergeShape;
  work: Work[];
}

const total = (slots: readonly Slot[], of: keyof Slot): number =>
  slots.reduce((sum, slot) => sum + slot[of], 0);

function doublings(limit: number): number[] {
  const sizes = [];
  for (let size = 1; size < limit; size *= 2) sizes.push(size);
  return [...sizes, limit];
}

function direct(slots: readonly Slot[]): Option {
  const tasks = slots.filter(({ ranges }) => ranges > 0).length;
  return { work: [{ tasks, reads: total(slots, "ranges"), writes: 0 }] };
}

function merged(
  { maps, groupSize }: Grid,
  slots: readonly Slot[],
  slotsPerGroup: number,
  usualMergers: number,
  forecast: Forecast,
): Option {
  const bytes = total(slots, "bytes");
  const usualBytes = bytes / Math.ceil(slots.length / slotsPerGroup) / usualMergers;
  const mostBytes = Math.min(forecast.largestTaskBytes, Math.max(SMALL_MERGER_BYTES, usualBytes * UNEVEN));
  // A merger has to read all before it can write.
  const merging = { tasks: 0, reads: 0, writes: 0, movedBytes: 2 * bytes };
  const reducing = { tasks: 0, reads: 0, writes: 0 };
  const mapsPerMerger: number[] = [];
  for (let first = 0; first < slots.length; first += slotsPerGroup) {
    const group = slots.slice(first, first + slotsPerGroup);
    const ranges = total(group, "ranges");
    const wanted = ranges === 0 ? 1 : Math.max(usualMergers, Math.ceil(total(group, "bytes") / mostBytes));
    const each = Math.ceil(maps / wanted);
    const mergers = Math.min(Math.ceil(maps / each), ranges);
    mapsPerMerger.push(each);
    merging.tasks += mergers;
    merging.writes += mergers;
    merging.reads += Math.min(maps, ranges);
    for (const slot of group) {
      if (slot.ranges === 0) continue;
      reducing.tasks += groupSize;
      reducing.reads += groupSize * Math.min(mergers, slot.ranges);
    }
  }
  return { shape: { slotsPerGroup, mapsPerMerger }, work: [merging, reducing] };
}
