import { inParallel } from "../../base/in-parallel.js";
import type { CutPoints } from "../../formats/format.js";
import { type Capacity, type Piece, planSplits, type SizedFile } from "./split-sizes.js";

/** Each is a short read or two, and no task starts until all have answered. */
const FILES_AT_ONCE = 128;

/** Plans with the files as they are given, asks where those that would be cut can be, and plans again. */
export async function planWithCutPoints(
  files: readonly SizedFile[],
  capacity: Capacity,
  minPartitions: number | undefined,
  cutPointsOf: (file: number) => Promise<CutPoints>,
): Promise<Piece[][]> {
  const sized = [...files];
  const asked = new Set<number>();
  for (;;) {
    const partitions = planSplits(sized, capacity, minPartitions);
    const cut = partitions.flat().filter(({ file, start }) => start > 0 && !asked.has(file));
    if (cut.length === 0) return partitions;
    await inParallel(
      [...new Set(cut.map(({ file }) => file))],
      async (index) => {
        asked.add(index);
        sized[index] = { ...sized[index], cutPoints: await cutPointsOf(index) };
      },
      FILES_AT_ONCE,
    );
  }
}
