// The per-record operations. Each is a template for its share of the loop that `fused-loop.ts` generates.
import { type Demand, demandAt, EACH, joined, NOTHING, only } from "./demand.js";
import type { Traits } from "./operator.js";
import type { Copy } from "./record-copier.js";

export type TransformFunction = (value: unknown) => unknown;

/** Where the transforms of a chain must copy, so that no two records share an object by our doing. */
export interface Copies {
  /** By transform: for what the iterator of its function yields. */
  yielded: readonly (Copy | undefined)[];
  /** For a key that goes with several values. */
  key?: Copy;
}

export interface TransformDefinition extends Traits {
  /** Transform `n` of a chain reads the variable `v`, and leaves `next` for `rest`. */
  template(n: number, v: string, next: string, rest: string): string;
  /** Set if its function may be async: what the function gets, and what its result stands for. */
  call?: { on: "record" | "value"; gives: "one" | "many" | "verdict" | "nothing" };
  /** The record that it passes on, if there is at most one. The planner follows a row to its filters with this. */
  gives?<Value>(record: Value, terms: Terms<Value>): Value;
}

/** The means to describe a record without having one. */
export interface Terms<Value> {
  call(argument: Value): Value;
  partOf(pair: Value, index: 0 | 1): Value;
  pair(key: Value, value: Value): Value;
}

const awaited = (name: string): string => `if (isThenable(${name})) ${name} = yield new Wait(${name});`;

/**
 * Runs `body` for each `item{n}` that transform `n` makes of `argument`. An array takes one turn of the outer loop and
 * is read by index, since V8 does not inline an iterator that lives across a `yield`.
 */
const eachOf = (n: number, argument: string, body: string): string => `
  let all${n} = f${n}(${argument}), pulls${n} = false, copy${n};
  if (!Array.isArray(all${n}) || all${n}.then) {
    ${awaited(`all${n}`)}
    pulls${n} = isAsyncIterable(all${n});
    if (!Array.isArray(all${n})) copy${n} = copies.yielded[${n}];
    all${n} = pulls${n} ? pullsOf(all${n}) : asIterable(all${n});
  }
  const indexed${n} = Array.isArray(all${n}) && all${n}[Symbol.iterator] === Array.prototype.values;
  items${n}: for (let item${n} of indexed${n} ? [null] : all${n}) {
    for (let at${n} = 0; at${n} < (indexed${n} ? all${n}.length : 1); at${n}++) {
      if (indexed${n}) item${n} = all${n}[at${n}];
      else if (pulls${n}) {
        const pulled = yield new Wait(item${n});
        if (pulled.done) break items${n};
        item${n} = pulled.value;
      }
      if (copy${n}) item${n} = copy${n}(item${n});
      ${body}
    }
  }`;

const pairOf = (key: Demand, value: Demand): Demand => joined(only(0, key), only(1, value));

const transforms = {
  map: {
    needs: (output, f) => f.needs(0, output),
    gives: (record, { call }) => call(record),
    call: { on: "record", gives: "one" },
    template: (n, v, next, rest) => `let ${next} = f${n}(${v}); ${awaited(next)} ${rest}`,
  },
  filter: {
    needs: (output, f) => joined(output, f.needs(0, NOTHING)),
    gives: (record) => record,
    keepsPartitioning: true,
    call: { on: "record", gives: "verdict" },
    template: (n, v, next, rest) =>
      `let keep${n} = f${n}(${v}); ${awaited(`keep${n}`)} if (keep${n}) { const ${next} = ${v}; ${rest} }`,
  },
  flatMap: {
    needs: (output, f) => f.needs(0, only(EACH, output)),
    call: { on: "record", gives: "many" },
    template: (n, v, next, rest) => eachOf(n, v, `const ${next} = item${n}; ${rest}`),
  },
  mapValues: {
    needs: (output, f) => pairOf(demandAt(output, 0), f.needs(0, demandAt(output, 1))),
    gives: (record, { call, partOf, pair }) => pair(partOf(record, 0), call(partOf(record, 1))),
    keepsPartitioning: true,
    call: { on: "value", gives: "one" },
    template: (n, v, next, rest) =>
      `let value${n} = f${n}(asPair(${v})[1]); ${awaited(`value${n}`)} const ${next} = [${v}[0], value${n}]; ${rest}`,
  },
  flatMapValues: {
    needs: (output, f) => pairOf(demandAt(output, 0), f.needs(0, only(EACH, demandAt(output, 1)))),
    keepsPartitioning: true,
    call: { on: "value", gives: "many" },
    template: (n, v, next, rest) =>
      eachOf(
        n,
        `asPair(${v})[1]`,
        `const ${next} = [copyKey ? copyKey(${v}[0]) : ${v}[0], item${n}]; ${rest}`,
      ),
  },
  foreach: {
    needs: (_output, f) => f.needs(0, NOTHING),
    sideEffects: true,
    call: { on: "record", gives: "nothing" },
    template: (n, v) => `let done${n} = f${n}(${v}); ${awaited(`done${n}`)}`,
  },
  keyBy: {
    needs: (output, f) => joined(f.needs(0, demandAt(output, 0)), demandAt(output, 1)),
    gives: (record, { call, pair }) => pair(call(record), record),
    template: (n, v, next, rest) =>
      `const ${next} = [refusePromise(f${n}(${v}), "key function"), ${v}]; ${rest}`,
  },
  keys: {
    needs: (output) => only(0, output),
    gives: (record, { partOf }) => partOf(record, 0),
    template: (_n, v, next, rest) => `const ${next} = asPair(${v})[0]; ${rest}`,
  },
  values: {
    needs: (output) => only(1, output),
    gives: (record, { partOf }) => partOf(record, 1),
    template: (_n, v, next, rest) => `const ${next} = asPair(${v})[1]; ${rest}`,
  },
  asKey: {
    needs: (output) => demandAt(output, 0),
    template: (_n, v, next, rest) => `const ${next} = [${v}, null]; ${rest}`,
  },
} satisfies Record<string, TransformDefinition>;

export type TransformName = keyof typeof transforms;

export function transformNamed(name: TransformName): TransformDefinition {
  return transforms[name];
}
