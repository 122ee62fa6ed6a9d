// A few short windows in each split, which tell how a sort's keys are spread for a small part of the reading.
import { totalLength } from "../../base/ranges.js";
import { inParallel } from "../../base/in-parallel.js";
import type { CutPoints, FileRange, FileSplit } from "../../formats/format.js";
import { seededRandom } from "../../task-handler/statistics/random.js";
import type { Assumptions } from "../cost/forecast.js";

const WINDOW_BYTES = 64 << 10;
const WINDOWS_IN_SPLIT = 4;
/** Of a small input, windows take no more than this share. */
const MOST_READ = 1 / 4;
/** To ask about more files, for each split, would take the driver longer than the tasks need to read them. */
const MOST_FILES = 4;

/** Undefined unless that is quicker, and every file can be cut at any byte. A window lies at a random place in each equal part of a split. */
export async function sampleWindows(
  splits: readonly FileSplit[],
  { openSeconds, bytesPerSecond, sampleWindows }: Assumptions,
  cutPointsOf: (range: FileRange) => Promise<CutPoints>,
): Promise<FileSplit[] | undefined> {
  const ranges = splits.flatMap((split) => split.ranges);
  const bytes = totalLength(ranges);
  const files = [...new Map(ranges.map((range) => [range.location, range])).values()];
  const windows = Math.max(sampleWindows, WINDOWS_IN_SPLIT * splits.length);
  const stride = bytes / windows;
  const isQuicker = openSeconds < stride / bytesPerSecond;
  if (!isQuicker || files.length > MOST_FILES * splits.length) return undefined;
  const length = Math.min(WINDOW_BYTES, Math.ceil(stride * MOST_READ));
  if ((await cutPointsOf(files[0])) !== "anywhere") return undefined;
  if ((await inParallel(files.slice(1), cutPointsOf)).some((points) => points !== "anywhere"))
    return undefined;

  const random = seededRandom(0, 0);
  const windowsIn = (range: FileRange): FileRange[] => {
    const found: FileRange[] = [];
    for (let from = range.start; from < range.end; from += stride) {
      const start = Math.floor(from + random() * (stride - length));
      if (start < range.end) found.push({ ...range, start, end: Math.min(range.end, start + length) });
    }
    return found;
  };
  return splits.map((split) => ({ ...split, ranges: split.ranges.flatMap(windowsIn) }));
}
