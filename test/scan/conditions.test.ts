// What the planner makes of filters, and whether `mayPass` ever rules out a row that passes.
import fc from "fast-check";
import { expect, it } from "vitest";
import { SharedVariables } from "../../driver/run/shared-variables.js";
import { encodeValue, noClasses } from "../../shuffle/codec/frames.js";
import { mayPass } from "../../formats/scan/condition.js";
import { sharedContext } from "../api/harness.js";
import { fileOf } from "../files/harness.js";
import { columnValues, filterText } from "./arbitraries.js";
import { exceeds, Kind, LIMIT } from "./fixtures/rules.js";
import { compiled, conditionText, eachChain, scansOf } from "./harness.js";

const sc = sharedContext({ master: "local[1]" });
const table = sc.jsonFile(fileOf("{}\n"));
const conditionOf = async (rdd) => (await scansOf(rdd))[0].condition;
const textOf = async (rdd) => conditionText((await conditionOf(rdd)) ?? { is: "unknown" });
const through = (build) => textOf(build(table));

eachChain(
  [
    ["r => r.a > 1", "a > 1"],
    ["r => -2 * 3 >= r.a", "a <= -6"],
    ["({ a, b: other }) => a !== null && other == 'x'", '(!(a === null) && b == "x")'],
    ["r => r.a < 5n || !r.b", "(a < 5n || !(b))"],
    ["r => r.a === 1 && r.b % 2 === 0", "(a === 1 && ?)"],
    ["r => ['x', 1].includes(r.a)", 'a in "x",1'],
    ["r => new Set([1, 2]).has(Number(r.a))", "number(a) in 1,2"],
    ["r => r.a.startsWith(`x`)", 'a.startsWith("x")'],
    ["r => r.a?.endsWith('x')", '(!(a == null) && a.endsWith("x"))'],
    ["r => r.a >= new Date('2024-01-01')", 'a >= "2024-01-01T00:00:00.000Z"'],
    ["r => r.a.getTime() < Date.parse('1970-01-01T00:00:01Z')", "time(a) < 1000"],
    ["r => { const low = 1, over = (x, y) => x > y; return over(r.a, low); }", "a > 1"],
    ["r => { if (r.a) return false; return r.b; }", "((a && false) || (!(a) && b))"],
    ["async r => r.a > 1", "a > 1"],
  ],
  "filter(…)",
  through,
);

eachChain(
  [
    "r => r.a > r.b",
    "r => r.a.x > 1",
    "r => r.a + 1 > 1",
    "r => (r.a ?? 5) > 1",
    "r => (r.a || 5) > 1",
    "({ a = 5 }) => a > 1",
    "r => r.constructor === undefined",
    "r => r.a.startsWith('x', 1)",
    "r => [1, 2].includes(r.a, 1)",
    "r => r.a > new Date('2024-01-01T00:00')",
    "r => r.a > new Date(2024, 0)",
    "r => r.a > 1 && r.b < Date.now()",
    "r => Math.random() < 0.5 && r.a > 1",
    "r => { console.log(r.a); return r.a > 1; }",
    "r => { if (r.b) throw new Error('b'); return r.a > 1; }",
    "r => { r.a = 5; return r.a > 1; }",
    "r => { const s = r, old = s.a++; return r.a > 1; }",
    "r => { const box = { a: r.a }, old = (box.a = 5); return box.a > 1; }",
    "r => { const list = [1], length = list.push(2); return list.includes(r.a); }",
    "r => { const { assign } = Object, s = assign(r, { a: 5 }); return r.a > 1; }",
    "r => { let low = 1; const old = low--; return r.a > low; }",
    "r => { const s = (r = { a: 5 }); return r.a > 1; }",
    "r => { const Number = x => 5; return Number(r.a) > 1; }",
    "r => (async x => x > 1)(r.a) && true",
    "r => ({ a: r.a, ...{ a: 5 } }).a > 1",
    "r => ({ ...r, __proto__: { a: 5 } }).a > 1",
  ].map((f) => [f, "?"]),
  "filter(…)",
  through,
);

eachChain(
  [
    ["filter(r => r.a > 1).filter(r => r.b % 2).filter(r => r.c < 2)", "(a > 1 && c < 2)"],
    ["map(r => ({ ...r, z: r.a })).filter(r => r.z > 1 && r.b)", "(a > 1 && b)"],
    ["map(r => ({ ...r, a: r.a * 2 })).filter(r => r.a > 1)", "?"],
    ["keyBy(r => r.a).mapValues(r => r.b).filter(([k, v]) => k > 1 && v < 2)", "(a > 1 && b < 2)"],
    ["filter(r => r.a > 1).map(r => console.log(r) ?? r).filter(r => r.b)", "a > 1"],
    ["map(r => Object.assign(r, { a: 5 })).filter(r => r.a > 1)", "?"],
    ["filter(r => (r.a = 5)).filter(r => r.a > 1)", "?"],
    ["zipWithIndex().keys().filter(r => r.a > 1)", "?"],
    ["sample(false, 0.5, 1).filter(r => r.a > 1)", "?"],
    ["flatMap(r => [r]).filter(r => r.a > 1)", "?"],
  ],
  "…",
  through,
);

it("takes a broadcast's value as it was when it was broadcast", async () => {
  const rules = { low: 3, wanted: new Set(["x"]), days: { since: new Date(5) }, levels: [1, [2]] };
  const [shared, name, large] = [rules, "x", "x".repeat(300_000)].map((value) => sc.broadcast(value));
  rules.low = 4;
  const rdd = table.filter((r) => {
    const { low, wanted, days } = shared.value;
    return r.a > low && wanted.has(r.b) && r.c.getTime() > days.since.getTime() && r.d !== name.value;
  });
  expect(await textOf(rdd)).toBe('(((a > 3 && b in "x") && time(c) > 5) && !(d === "x"))');
  expect(await textOf(table.filter((r) => shared.value.levels.includes(r.a)))).toBe("?");
  expect(await textOf(table.filter((r) => r.a === shared.value.absent || r.a === large.value))).toBe("?");

  class Limits {
    low = 3;
  }
  const instance = sc.broadcast(new Limits());
  expect(await textOf(table.filter((r) => r.a > instance.value.low))).toBe("?");
});

it("keeps the plan that a resumed run's journal knows", () => {
  const entry = { kind: "broadcast", bytes: encodeValue(3, noClasses) };
  const found = [false, true].map((isResumable) => {
    const shared = new SharedVariables(() => isResumable);
    return shared.broadcastValue(shared.register({}, entry));
  });
  expect(found).toEqual([{ value: 3 }, undefined]);
});

it("takes captured values as they were, unless the function keeps state", async () => {
  const [config, wanted, since] = [{ low: 3 }, new Set(["x"]), new Date(5)];
  const rdd = table.filter((r) => r.a > config.low && wanted.has(r.b) && r.c.getTime() > since.getTime());
  config.low = 4;
  expect(await textOf(rdd)).toBe('((a > 3 && b in "x") && time(c) > 5)');
  expect(await textOf(table.filter((r) => exceeds(r, LIMIT) && r.b === Kind.Big))).toBe(
    '(a > 10 && b === "big")',
  );

  let count = 0;
  const [pattern, accumulator, { random }] = [/x/g, sc.accumulator(0), Math];
  const inverted = Object.assign(new Set([1]), { has: (value) => value !== 1 });
  const remember = wanted.add.bind(wanted);
  for (const f of [
    (r) => !wanted.has(r.b) && remember(r.b) && r.a > 1,
    (r) => !wanted.has(r.b) && [r.b].some(wanted.add, wanted) && r.a > 1,
    (r) => !wanted.has(r.b) && Array.from([r.b], wanted.add, wanted) && r.a > 1,
    (r) => count++ < 3 && r.a > 1,
    (r) => wanted.add(r.b).size < 3 && r.a > 1,
    (r) => pattern.test(r.b) && r.a > 1,
    (r) => !accumulator.add(1) && r.a > 1,
    (r) => random() < 0.5 && r.a > 1,
    (r) => inverted.has(r.a),
  ])
    expect(await textOf(table.filter(f)), String(f)).toBe("?");
});

function boundsOf(values) {
  if (values.every((value) => Object.is(value, values[0]))) return { value: values[0] };
  const ordered = values.filter((value) => value !== null && value === value);
  return {
    min: ordered.find((value) => !ordered.some((other) => other < value)),
    max: ordered.find((value) => !ordered.some((other) => other > value)),
    mayHoldNull: values.includes(null),
    mayHoldNaN: values.includes(NaN),
  };
}

it("rules out no row that passes the filter", { timeout: 600_000 }, async () => {
  const column = fc
    .constantFrom(...Object.values(columnValues))
    .chain((values) => fc.subarray([...values, null], { minLength: 1, maxLength: 3 }));
  const groups = fc.sample(fc.record({ a: column, b: column }), { seed: 16, numRuns: 150 });
  let ruledOut = 0;
  const { FLASHOVER_SCAN_RUNS: runs = 30, FLASHOVER_SCAN_SEED: seed = 16 } = process.env;
  const texts = fc.sample(filterText(["a", "b"]), { seed: +seed, numRuns: 10 * +runs });
  const filters = texts.map((text) => compiled(`r => ${text}`));
  for (const [index, text] of texts.entries()) {
    const f = filters[index]();
    const condition = await conditionOf(table.filter(f));
    for (const group of condition ? groups : []) {
      if (mayPass(condition, (name) => boundsOf(group[name]))) continue;
      ruledOut++;
      for (const row of group.a.flatMap((a) => group.b.map((b) => ({ a, b })))) {
        let passes;
        try {
          passes = f(row);
        } catch (error) {
          // A row that makes the filter throw has not passed it.
          if (!(error instanceof TypeError)) throw error;
        }
        if (passes) expect.fail(`${text} passes ${fc.stringify(row)} of ${fc.stringify(group)}`);
      }
    }
  }
  expect(ruledOut).toBeGreaterThan(2000);
});
