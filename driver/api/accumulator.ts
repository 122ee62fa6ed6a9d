import { inspect } from "node:util";
import { decodeValue } from "../../shuffle/codec/frames.js";
import { messageOf } from "../../base/errors.js";
import { preview } from "../../base/records.js";
import { type AccumulatorRules, Tally } from "../../task-handler/api/accumulator-rules.js";
import { copierOf } from "../../task-handler/operators/copier.js";
import { sharedVariableId } from "../../task-handler/protocol/shipped.js";
import type { StepInfo } from "../events/events.js";
import type { Engine } from "../run/engine.js";
import type { AccumulatorEntry } from "../run/shared-variables.js";

export interface AccumulatorOptions<T> {
  /** Shown in the job view. */
  name?: string;
  /** What each task starts from. Without it, a task starts from the first value that it adds. */
  zero?: T;
  /** Adds a term to a total, and one total to another. It may change and return its first argument. */
  add?: (total: T, term: T) => T;
}

/** A total that tasks add to and the driver reads. Each task counts once, however often it was attempted. */
export class Accumulator<T, Term = T> {
  readonly name: string | undefined;
  readonly #id: string;
  readonly #entry: AccumulatorEntry;
  readonly #newTally: () => Tally;
  readonly #decode: (bytes: Uint8Array) => unknown;
  readonly #copy: (value: unknown) => unknown;
  /** The initial value, and what the driver has added. */
  readonly #own: Tally;
  #read: { revision: number; value: T } | undefined;

  /** @internal */
  constructor(engine: Engine, step: StepInfo, initial: T, rules: AccumulatorRules, name: string | undefined) {
    const { capturer } = engine;
    this.name = name;
    this.#copy = (value) => copierOf(value, capturer.recordClasses(step))();
    this.#decode = (bytes) => decodeValue(bytes, capturer.classes);
    this.#newTally = () => new Tally(rules, this.#copy);
    this.#own = this.#newTally();
    this.#own.merge(this.#copy(initial));
    const describe = (): string => {
      try {
        return preview(this.value);
      } catch (error) {
        // The job has ended well. The error is for whoever reads the value.
        return messageOf(error);
      }
    };
    this.#entry = {
      kind: "accumulator",
      name,
      rules: capturer.capture(rules, step),
      deltas: new Map(),
      revision: 0,
      describe,
    };
    this.#id = engine.shared.register(this, this.#entry);
  }

  /** @internal */
  get [sharedVariableId](): string {
    return this.#id;
  }

  add(term: Term): void {
    this.#own.add(term);
    this.#read = undefined;
  }

  /** On the driver only. Tasks are summed in the order of stages and partitions, not in the order they ended. */
  get value(): T {
    const { deltas, revision } = this.#entry;
    if (this.#read?.revision === revision) return this.#read.value;
    const tally = this.#newTally();
    tally.merge(this.#copy(this.#own.total));
    for (const ofStage of inOrder(deltas)) {
      for (const ofTask of inOrder(ofStage)) for (const bytes of ofTask) tally.merge(this.#decode(bytes));
    }
    this.#read = { revision, value: tally.total as T };
    return this.#read.value;
  }

  /** @internal */
  [inspect.custom](): string {
    return `Accumulator(${this.name === undefined ? "" : `${this.name}: `}${preview(this.value)})`;
  }
}

function inOrder<V>(map: Map<number, V>): V[] {
  return [...map].sort(([a], [b]) => a - b).map(([, value]) => value);
}
