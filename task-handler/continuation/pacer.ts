import { originFrom, originOf, withOrigin } from "../../base/culprit.js";
import { FlashoverError } from "../../base/errors.js";
import type { Batches, Stream } from "../../base/records.js";
import { chained } from "../operators/operator.js";

/** Slices of input grow while they take less than this, so the clock is read often but not per record. */
const SLICE_MS = 25;
const LONGEST_SLICE = 4096;
/** An invocation that spends more than this share of its time on getting back to its place is making no progress. */
const MOST_CATCHING_UP = 0.9;

export interface PacerOptions {
  deadline: number;
  /** Slow records after quick ones may have filled a long slice. */
  timedOutBefore?: boolean;
  /** Cuts after this many records, whatever the clock says. */
  mostRecords?: number;
  /** Why the task cannot be cut as it is now, if it cannot. */
  findObstacle(): Promise<FlashoverError | undefined>;
}

export interface Pacing {
  /** How many records earlier invocations have dealt with. */
  skip: number;
  /** The next invocation would need as long as this one to get its first record. */
  startsOver?: boolean;
  /** `position` records have been dealt with, and `rest` has the others. */
  onCut(position: number, rest: Batches): Promise<void>;
}

/** Ends a task's input early enough for its output to be committed before the time limit. */
export class Pacer {
  private readonly startTime = Date.now();
  private readonly stopTime: number;
  /** A task that cannot be cut may yet finish. Only now does it give up, while it can still say why. */
  private readonly giveUpTime: number;
  private caughtUpTime: number | undefined;
  private obstacle: FlashoverError | undefined;

  constructor(private readonly options: PacerOptions) {
    const allowed = options.deadline - this.startTime;
    this.stopTime = options.deadline - Math.min(90_000, allowed * 0.3);
    this.giveUpTime = options.deadline - Math.min(3000, allowed * 0.1);
  }

  async *pace(stream: Stream, pacing: Pacing): Batches {
    const { skip } = pacing;
    const input = chained(stream);
    const { timedOutBefore, mostRecords = Infinity } = this.options;
    const longest = timedOutBefore || mostRecords < Infinity ? 1 : LONGEST_SLICE;
    let position = 0;
    let size = 1;
    let lastSliceMs = 0;
    for await (const batch of input) {
      const first = position;
      const origin = originOf(batch);
      position += batch.length;
      if (skip > 0 && position <= skip && Date.now() >= this.giveUpTime)
        throw noProgress(skip, pacing.startsOver);
      for (let start = Math.max(0, skip - first); start < batch.length;) {
        const before = Date.now();
        this.caughtUpTime ??= before;
        const done = first + start - skip;
        const isDue = done > 0 && (before + lastSliceMs >= this.stopTime || done >= mostRecords);
        if (isDue && (await this.stops(before + lastSliceMs, pacing)))
          return await pacing.onCut(first + start, chained([batch.slice(start)], input));
        const slice = start === 0 && size >= batch.length ? batch : batch.slice(start, start + size);
        withOrigin(slice, originFrom(origin, start));
        start += slice.length;
        const whole = slice === batch;
        yield slice;
        lastSliceMs = Date.now() - before;
        size = lastSliceMs < SLICE_MS ? Math.min(size * 2, longest) : Math.ceil(size / 4);
        if (whole) break;
      }
    }
    if (position < skip) {
      throw new FlashoverError(
        "INPUT_CHANGED",
        "The input got shorter between two invocations of one task. Run the job again.",
      );
    }
  }

  private async stops(nextLookTime: number, { skip, startsOver }: Pacing): Promise<boolean> {
    const { startTime, stopTime, caughtUpTime = startTime, options } = this;
    const isStuck =
      (skip > 0 || startsOver) && caughtUpTime - startTime > (stopTime - startTime) * MOST_CATCHING_UP;
    this.obstacle ??= isStuck ? noProgress(skip, startsOver) : await options.findObstacle();
    if (this.obstacle && nextLookTime >= this.giveUpTime) throw this.obstacle;
    return !this.obstacle;
  }
}

function noProgress(skip: number, startsOver = false): FlashoverError {
  if (startsOver) {
    return new FlashoverError(
      "TIMEOUT",
      "The task has reached its time limit. It needs nearly all of an invocation to read its partition, so another " +
        "would get no further. Use more partitions.",
    );
  }
  return new FlashoverError(
    "TIMEOUT",
    `The task was continued at the time limit, but it needs nearly all of an invocation to read past the ${skip.toLocaleString("en-US")} ` +
      "records that it has done, so it would never end. A compressed file is read from its start each time: " +
      "split it into smaller files, or store it uncompressed.",
  );
}
