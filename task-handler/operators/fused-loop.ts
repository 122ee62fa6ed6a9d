import { asPair, type Batch, isThenable, refusePromise } from "../../base/records.js";
import type { BatchSizer } from "./batch-sizer.js";
import { asIterable, isAsyncIterable } from "./operator.js";
import { type Copies, type TransformFunction, type TransformName, transformNamed } from "./transforms.js";
import { cursor } from "../progress/gauge.js";

/** Asks whoever drives the loop to await a promise and pass its value back in. */
export class Wait {
  readonly promise: Promise<unknown>;

  constructor(thenable: PromiseLike<unknown>) {
    this.promise = Promise.resolve(thenable);
  }
}

/**
 * Runs a batch through a chain of transforms. It is a generator so that it can pause inside an endless
 * flatMap, or at a promise, but it pauses once per full output batch, not per record.
 */
export type FusedLoop = (
  input: Batch,
  functions: readonly (TransformFunction | undefined)[],
  copies: Copies,
  sizer: BatchSizer,
  /** `record` is what the transform was given, and `index` the place in `input` of the one that it came from. */
  blame: (error: unknown, transform: number, record: unknown, index: number) => void,
  /** A loop that traces adds here, for each record that it gives, the place in `input` of the one that it came from. */
  sources: number[],
) => Generator<Batch | Wait, void, unknown>;

/** The promises of an async iterable's results, one at a time, as it may be endless. */
function* pullsOf(items: AsyncIterable<unknown>): Generator<Promise<unknown>> {
  const iterator = items[Symbol.asyncIterator]();
  try {
    for (;;) yield Promise.resolve(iterator.next());
  } finally {
    Promise.resolve(iterator.return?.()).catch(() => {});
  }
}

const helpers = { Wait, asIterable, asPair, cursor, isAsyncIterable, isThenable, pullsOf, refusePromise };
let generated = 0;

/** The source holds only the templates of the transforms and numbers. */
export function generateLoop(kinds: readonly TransformName[], traces: boolean): FusedLoop {
  const emit = `${traces ? "sources.push(i);" : ""} if (out.push(v${kinds.length}) >= limit) { yield sizer.after(out); out = []; limit = sizer.limit; }`;
  // A `try` costs nothing until something is thrown, and the innermost one knows the transform and its record.
  const body = kinds.reduceRight(
    (rest, kind, n) => `try { ${transformNamed(kind).template(n, `v${n}`, `v${n + 1}`, rest)} }
      catch (error) { blame(error, ${n}, v${n}, i); throw error; }`,
    emit,
  );
  // V8 shares type feedback between equal sources; the serial number gives each loop its own.
  const source = `"use strict"; // ${generated++}
    return function* fusedLoop(input, functions, copies, sizer, blame, sources) {
      const copyKey = copies.key;
      ${kinds.map((_kind, n) => `const f${n} = functions[${n}];`).join(" ")}
      let out = [], limit = sizer.limit;
      for (let i = 0; i < input.length; i++) { cursor[0] = i; const v0 = input[i]; ${body} }
      if (out.length > 0) yield sizer.after(out);
    };`;
  return new Function(...Object.keys(helpers), source)(...Object.values(helpers)) as FusedLoop;
}
