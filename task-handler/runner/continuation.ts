import { FlashoverError } from "../../base/errors.js";
import type { Batches } from "../../base/records.js";
import type { Stream } from "../operators/operator.js";
import type { Read, StagePlan } from "../protocol/plan.js";
import { traitsOf } from "../protocol/traits.js";

/** Slices of input grow while they take less than this, so the clock is read often but not per record. */
const SLICE_MS = 25;
const LONGEST_SLICE = 4096;

/** Whether the task is one repeatable input through steps that keep nothing from record to record. */
export function canContinue(plan: StagePlan, reads: readonly Read[]): boolean {
  return reads.every((read, index) => {
    const { continues } = traitsOf(plan.nodes[read.node]);
    // Only the driver can hand a result back.
    const isResult = index === reads.length - 1 && plan.output.kind === "result";
    return read.inputs.length <= 1 && (continues === "afresh" || (continues === "fromResult" && isResult));
  });
}

/** Ends a task's input early enough for its output to be committed before the time limit. */
export class Pacer {
  /** How many records of the input have been dealt with, if that is not all of them. */
  stoppedAt: number | undefined;
  private readonly stopTime: number;

  constructor(
    private readonly skip: number,
    deadline: number,
    /** Slow records after quick ones may have filled a long slice. */
    private readonly timedOutBefore = false,
  ) {
    const allowed = deadline - Date.now();
    this.stopTime = deadline - Math.min(90_000, allowed * 0.3);
  }

  async *pace(input: Stream): Batches {
    let position = 0;
    const longest = this.timedOutBefore ? 1 : LONGEST_SLICE;
    let size = 1;
    let lastSliceMs = 0;
    for await (const batch of input) {
      const first = position;
      position += batch.length;
      for (let start = Math.max(0, this.skip - first); start < batch.length;) {
        const before = Date.now();
        if (before + lastSliceMs >= this.stopTime && first + start > this.skip) {
          this.stoppedAt = first + start;
          return;
        }
        const slice = start === 0 && size >= batch.length ? batch : batch.slice(start, start + size);
        start += slice.length;
        const whole = slice === batch;
        yield slice;
        lastSliceMs = Date.now() - before;
        size = lastSliceMs < SLICE_MS ? Math.min(size * 2, longest) : Math.ceil(size / 4);
        if (whole) break;
      }
    }
    if (position < this.skip) {
      throw new FlashoverError(
        "INPUT_CHANGED",
        "The input got shorter between two invocations of one task. Run the job again.",
      );
    }
  }
}
