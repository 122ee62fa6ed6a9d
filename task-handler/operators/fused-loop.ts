import { asPair, type Batch, isThenable, refusePromise } from "../../base/records.js";
import type { StepKind } from "../protocol/plan.js";
import type { BatchSizer } from "./batch-sizer.js";
import { asIterable, isAsyncIterable } from "./operator.js";

export type StepFunction = (value: unknown) => unknown;

/** Asks whoever drives the loop to await a promise and pass its value back in. */
export class Wait {
  constructor(readonly promise: PromiseLike<unknown>) {}
}

/**
 * Runs a batch through a chain of steps. It is a generator so that it can pause inside an endless
 * flatMap, or at a promise, but it pauses once per full output batch, not per record.
 */
export type FusedLoop = (
  input: Batch,
  functions: readonly (StepFunction | undefined)[],
  sizer: BatchSizer,
  blame: (error: unknown, step: number) => void,
) => Generator<Batch | Wait, void, unknown>;

const awaited = (name: string): string => `if (isThenable(${name})) ${name} = yield new Wait(${name});`;

/** Runs `body` for each `item{n}` that step `n` makes of `argument`. */
const eachOf = (n: number, argument: string, body: string): string => `
  let all${n} = f${n}(${argument}), pulls${n} = false;
  if (!Array.isArray(all${n})) {
    ${awaited(`all${n}`)}
    pulls${n} = isAsyncIterable(all${n});
    all${n} = pulls${n} ? pullsOf(all${n}) : asIterable(all${n});
  }
  for (let item${n} of all${n}) {
    if (pulls${n}) {
      const pulled = yield new Wait(item${n});
      if (pulled.done) break;
      item${n} = pulled.value;
    }
    ${body}
    step = ${n};
  }`;

/** Step `n` reads `v{n}` and leaves `v{n+1}` for `rest`. */
const templates: Record<StepKind, (n: number, v: string, next: string, rest: string) => string> = {
  map: (n, v, next, rest) => `let ${next} = f${n}(${v}); ${awaited(next)} ${rest}`,
  filter: (n, v, next, rest) =>
    `let keep${n} = f${n}(${v}); ${awaited(`keep${n}`)} if (keep${n}) { const ${next} = ${v}; ${rest} }`,
  flatMap: (n, v, next, rest) => eachOf(n, v, `const ${next} = item${n}; ${rest}`),
  mapValues: (n, v, next, rest) =>
    `let value${n} = f${n}(asPair(${v})[1]); ${awaited(`value${n}`)} const ${next} = [${v}[0], value${n}]; ${rest}`,
  flatMapValues: (n, v, next, rest) =>
    eachOf(n, `asPair(${v})[1]`, `const ${next} = [${v}[0], item${n}]; ${rest}`),
  foreach: (n, v) => `let done${n} = f${n}(${v}); ${awaited(`done${n}`)}`,
  keyBy: (n, v, next, rest) => `const ${next} = [refusePromise(f${n}(${v}), "key function"), ${v}]; ${rest}`,
  keys: (_n, v, next, rest) => `const ${next} = asPair(${v})[0]; ${rest}`,
  values: (_n, v, next, rest) => `const ${next} = asPair(${v})[1]; ${rest}`,
  asKey: (_n, v, next, rest) => `const ${next} = [${v}, null]; ${rest}`,
};

/** The promises of an async iterable's results, one at a time, as it may be endless. */
function* pullsOf(items: AsyncIterable<unknown>): Generator<Promise<unknown>> {
  const iterator = items[Symbol.asyncIterator]();
  try {
    for (;;) yield Promise.resolve(iterator.next());
  } finally {
    Promise.resolve(iterator.return?.()).catch(() => {});
  }
}

const helpers = { Wait, asIterable, asPair, isAsyncIterable, isThenable, pullsOf, refusePromise };
let generated = 0;

/** The source holds only the templates above and numbers. */
export function generateLoop(kinds: readonly StepKind[]): FusedLoop {
  const emit = `if (out.push(v${kinds.length}) >= limit) { yield sizer.after(out); out = []; limit = sizer.limit; }`;
  const body = kinds.reduceRight(
    (rest, kind, n) => `step = ${n}; ${templates[kind](n, `v${n}`, `v${n + 1}`, rest)}`,
    emit,
  );
  // V8 shares type feedback between equal sources; the serial number gives each stage its own.
  const source = `"use strict"; // ${generated++}
    return function* fusedLoop(input, functions, sizer, blame) {
      ${kinds.map((_kind, n) => `const f${n} = functions[${n}];`).join(" ")}
      let out = [], step = 0, limit = sizer.limit;
      try {
        for (let i = 0; i < input.length; i++) { const v0 = input[i]; ${body} }
      } catch (error) { blame(error, step); throw error; }
      if (out.length > 0) yield sizer.after(out);
    };`;
  return new Function(...Object.keys(helpers), source)(...Object.values(helpers)) as FusedLoop;
}
