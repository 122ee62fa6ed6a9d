import type { Reach } from "../../base/reach.js";
import type { Batch } from "../../base/records.js";
import { cursor, setSpan, setStretch, type Span } from "./gauge.js";

/** What the meter needs to know of a task's read. */
interface Read {
  inputs: readonly number[];
  blocks?: readonly { start: number; end: number }[];
}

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
  /** Of the inputs that have not been opened yet. They add up to 1. */
  private readonly weights: Map<Read, number>;

  constructor(reads: readonly Read[]) {
    const inputs = reads.filter((read) => read.inputs.length === 0);
    const areBlocks = inputs.every(({ blocks }) => blocks);
    const sizes = inputs.map(({ blocks = [] }) =>
      areBlocks ? blocks.reduce((sum, { start, end }) => sum + end - start, 0) : 1,
    );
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
  pass(batch: Batch, read: Read): () => void {
    const { span } = this;
    const index = cursor[0];
    if (read.inputs.length === 0) return this.passInput(batch, this.records, (this.records += batch.length));
    const to = span.from + (span.to - span.from) * Math.min(1, (index + 1) / span.length || 0);
    this.show({ from: Math.min(to, this.ends.get(read) ?? 0), to, length: batch.length }, 0);
    this.ends.set(read, to);
    return () => this.show(span, index);
  }

  /** Where all input is taken in before the user's function sees any, the gauge starts again and follows that. */
  replayed(spooled: Iterable<Batch> & { length: number }): Iterable<Batch> {
    const { records, bytes, fraction } = this;
    const start = (): void =>
      setStretch({ records: [0, records], bytes: [0, bytes], fraction: [0, fraction || NaN] });
    const pass = (batch: Batch, done: number): (() => void) =>
      this.passInput(
        batch,
        (records * done) / spooled.length,
        (records * (done + batch.length)) / spooled.length,
      );
    return {
      *[Symbol.iterator]() {
        start();
        let done = 0;
        for (const batch of spooled) {
          const passed = pass(batch, done);
          done += batch.length;
          yield batch;
          passed();
        }
      },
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
