import { totalLength } from "../../base/ranges.js";
import { type Reach, takeAnnounced } from "../../base/reach.js";
import type { Batch } from "../../base/records.js";
import { cursor, markSecondPass, setSpan, setStretch, type Span } from "./gauge.js";

/** What the meter needs to know of a task's read. */
interface Read {
  inputs: readonly number[];
  blocks?: readonly { start: number; end: number }[];
}

type Pass = (batch: Batch) => () => void;

/**
 * Keeps the gauge of one task. Each batch stands for a span of the input's records, and so a slow step moves the
 * gauge record by record, however far it is from the input.
 */
export class InputMeter {
  records = 0;
  private bytes = 0;
  private fraction = 0;
  private span: Span = { from: 0, to: 0, length: 0 };
  /** Where the last batch of each read ended. */
  private readonly ends = new Map<Read, number>();
  private readonly secondPasses = new Map<Read, Pass>();
  /** Of the inputs that have not been opened yet. They add up to 1. */
  private readonly weights: Map<Read, number>;

  constructor(reads: readonly Read[]) {
    const inputs = reads.filter((read) => read.inputs.length === 0);
    const areBlocks = inputs.every(({ blocks }) => blocks);
    const sizes = inputs.map(({ blocks = [] }) => (areBlocks ? totalLength(blocks) : 1));
    const total = sizes.reduce((sum, size) => sum + size, 0) || 1;
    this.weights = new Map(inputs.map((read, index) => [read, sizes[index] / total]));
  }

  /** For an input to say how far it is. One that is read a second time makes the fraction unknown. */
  reachOf(read: Read, unit: "bytes" | "records"): Reach {
    const weight = this.weights.get(read) ?? NaN;
    this.weights.delete(read);
    let before = 0;
    return (records, done, total) => {
      const { bytes, fraction } = this;
      const step = Math.max(0, Math.min(done, total) - before);
      before += step;
      if (unit === "bytes") this.bytes += step;
      this.fraction = Math.min(1, fraction + weight * (step / total || 0));
      setStretch({
        records: [this.records, this.records + records],
        bytes: [bytes, this.bytes],
        fraction: [fraction, this.fraction],
      });
    };
  }

  /** A batch of `read` goes to the next step. Call the result when that step comes back for more. */
  pass(batch: Batch, read: Read, toUsersFunction: boolean): () => void {
    const announced = takeAnnounced();
    if (announced && toUsersFunction && read.inputs.length > 0)
      this.secondPasses.set(read, this.secondPass(announced));
    const again = this.secondPasses.get(read);
    if (again) return again(batch);
    const { span } = this;
    const index = cursor[0];
    if (read.inputs.length === 0) return this.passInput(batch, this.records, (this.records += batch.length));
    const to = span.from + (span.to - span.from) * Math.min(1, (index + 1) / span.length || 0);
    this.show({ from: Math.min(to, this.ends.get(read) ?? 0), to, length: batch.length }, 0);
    this.ends.set(read, to);
    return () => this.show(span, index);
  }

  replayed(spooled: Iterable<Batch> & { length: number }): Iterable<Batch> {
    const start = (): Pass => this.secondPass(spooled.length);
    return {
      *[Symbol.iterator]() {
        const pass = start();
        for (const batch of spooled) {
          const passed = pass(batch);
          yield batch;
          passed();
        }
      },
    };
  }

  /** Where all input is taken in before the user's function sees any, the gauge starts again and follows that. */
  private secondPass(length: number): Pass {
    const { records, bytes, fraction } = this;
    setStretch({ records: [0, records], bytes: [0, bytes], fraction: [0, fraction || NaN] });
    markSecondPass();
    let done = 0;
    const position = (): number => records * Math.min(1, done / length);
    return (batch) => {
      const from = position();
      done += batch.length;
      return this.passInput(batch, from, position());
    };
  }

  private passInput({ length }: Batch, from: number, to: number): () => void {
    this.show({ from, to, length }, 0);
    return () => this.show({ from: to, to, length: 0 }, 0);
  }

  private show(span: Span, index: number): void {
    setSpan((this.span = span), index);
  }
}
