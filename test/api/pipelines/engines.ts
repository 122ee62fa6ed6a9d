// Runs a program on Flashover, or on plain arrays. Each gives `{ records, answer }`, with numbers for keys.
import { isDeepStrictEqual } from "node:util";
import { actions, operations, slices } from "./operations.js";
import { KEY_COUNT, Known } from "./programs.js";

const spellings = (keyOf) => Array.from({ length: KEY_COUNT }, (_, id) => [keyOf(id)]);

/** For each number, the ways to write its key. They must all count as one key, and as no other. */
export const families = {
  integers: spellings((id) => (id - 5) * 1_000_003),
  strings: spellings((id) => "é😀, ".repeat(id % 3) + ["", "Aa", "BB", "a", "A", "0"][Math.floor(id / 3)]),
  tuples: spellings((id) => [id % 4, String(id >> 2)]),
  awkward: [
    [0, -0],
    [NaN],
    [1],
    [1n],
    ["1"],
    [null],
    [undefined],
    [
      { a: 1, b: [0] },
      { b: [-0], a: 1 },
    ],
    [[1, "a"]],
    [[[1], "a"]],
    ["1,a"],
    [new Date(1)],
    [Buffer.from([1])],
    ["__proto__"],
    ["\ud800"],
    ["\ufffd"],
  ],
};

/** As much of the partitions as is known. */
export function comparable(parts, known) {
  if (known === Known.partitions) return parts;
  return known === Known.order ? parts.flat() : parts.flat().sort((a, b) => a[0] - b[0] || a[1] - b[1]);
}

export async function runOnFlashover(sc, { family, input, steps, action, known }) {
  const keys = families[family];
  const keyOf = (id, variant) => keys[id][variant % keys[id].length];
  const idOf = (key) => keys.findIndex((ways) => ways.some((way) => isDeepStrictEqual(way, key)));
  const load = ({ pairs, slices }) =>
    sc.parallelize(
      pairs.map(([id, v]) => [keyOf(id, v), v]),
      slices,
    );
  const callOf = ({ n, partitions, other }) => ({
    n,
    partitions: partitions ?? undefined,
    other: load(other),
    keyOf,
    idOf,
  });

  const rdd = steps.reduce((last, step) => operations[step.name].rdd(last, callOf(step)), load(input));
  const [parts, answer] = await Promise.all([
    rdd.glom().collect(),
    actions[action.name].rdd(rdd, callOf(action)),
  ]);
  const numbered = parts.map((part) => part.map(([key, v]) => [idOf(key), v]));
  return { records: comparable(numbered, known), answer };
}

export function runOnArrays({ input, steps, action, known }) {
  const load = (data) => slices(data.pairs, data.slices);
  const callOf = ({ n, partitions, other }) => ({
    n,
    partitions: partitions ?? undefined,
    other: load(other),
  });
  let parts = load(input);
  for (const step of steps) {
    const { model, modelParts } = operations[step.name];
    parts = modelParts ? modelParts(parts, callOf(step)) : [model(parts.flat(), callOf(step))];
  }
  const { model, modelParts } = actions[action.name];
  const answer = modelParts ? modelParts(parts, callOf(action)) : model(parts.flat(), callOf(action));
  return { records: comparable(parts, known), answer };
}
