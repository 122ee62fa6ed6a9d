// Which fields the planner asks of a table. Functions are text here, so that no tool rewrites the odd ones.
import { describe, expect, it } from "vitest";
import { sharedContext } from "../api/harness.js";
import { fileOf } from "../files/harness.js";
import { printed, same, total } from "./fixtures/rules.js";
import { eachChain, scansOf } from "./harness.js";

const sc = sharedContext({ master: "local[1]" });
const path = fileOf("{}\n");
const fieldsOf = async (rdd) =>
  (await scansOf(rdd))
    .map(({ fields }) => fields?.join("") ?? "all")
    .sort()
    .join(" ");
const through = (build) => fieldsOf(build(sc.jsonFile(path), sc.jsonFile(path)));

describe("one function", () => {
  eachChain(
    [
      ["() => 1", ""],
      ["r => r.a + r['b']", "ab"],
      ["r => r?.a?.x.y", "a"],
      ["r => r.a.toUpperCase()", "a"],
      ["({ a, b: { x }, c = 1 }) => [a, x, c]", "abc"],
      ["({ a, ...rest }) => rest.b", "ab"],
      ["r => { const { a } = r, s = r; return a + s.b; }", "ab"],
      ["r => { let s; s = r; return s.a; }", "a"],
      ["r => ({ ...r, z: r.b }).a", "ab"],
      ["r => [r, 1][0].a", "a"],
      ["r => (r.a ? r : { b: 0 }).b", "ab"],
      ["r => (r ?? {}).a", "a"],
      ["r => 'a' in r && typeof r === 'object' && r != null", "a"],
      ["r => { const get = s => s.a; function other({ b }) { return b; } return get(r) + other(r); }", "ab"],
      ["r => { const id = s => s; return id(r).a + id(r).b; }", "ab"],
      ["async r => (await r).a", "a"],
      ["r => [1, 2].map(n => n * r.a)", "a"],
      ["r => { r.b = r.a; delete r.c; return r.b; }", "abc"],
      ["function (r) { if (r.a) return r.b; else return `${r.c}`; }", "abc"],
    ],
    "map(…)",
    through,
  );

  eachChain(
    [
      "r => r",
      "r => ({ ...r })",
      "r => [r.a, r]",
      "({ a, ...rest }) => rest",
      "r => JSON.stringify(r)",
      "r => Object.keys(r).length",
      "r => structuredClone(r).a",
      "r => Object.assign({}, r).a",
      "r => `${r}`",
      "r => r + ''",
      "r => r == 'x'",
      "r => r[r.a]",
      "r => r.a in r",
      "r => { const { [r.a]: value } = r; return value; }",
      "r => r.hasOwnProperty('a')",
      "r => { for (const key in r) return key; }",
      "r => { throw r; }",
      "r => new Map([[1, r]]).get(1).a",
      "r => new Set([r]).size",
      "r => { const list = []; list.push(r); return list[0].a; }",
      "r => { const box = {}; box.row = r; return box.row.a; }",
      "r => { const list = [0, r]; list.shift(); return list[0].a; }",
      "r => [r].at(0).a",
      "r => [r].map((_, i, all) => all[i])",
      "r => [r].reduce((x, y) => x)",
      "r => [0].reduce(x => x, r)",
      "r => [0].map(function () { return this; }, r)",
      "r => { const [s = r] = []; return s; }",
      "(r, s = r) => s",
      "(...all) => all[0]",
      "function (r) { return arguments[0]; }",
      "r => ((...all) => all[0])(r)",
      "r => ((x, y) => y)(...[0], r)",
      "r => (x => x).call(null, r)",
      "r => (x => x).bind(null, r)()",
      "r => (parts => parts)`${r}`",
      "r => { let f = x => 1; f = x => x; return f(r); }",
      "r => { const f = (x, n) => (n ? f(x, n - 1) : x); return f(r, 2); }",
      "r => { const get = () => r; return get(); }",
      "r => { let last; const swap = x => { const old = last; last = x; return old; }; swap(r); return swap(0); }",
      "r => { const box = { r, get all() { return this.r; } }; return box.all; }",
      "r => { const box = { __proto__: r }; return box.a; }",
      "r => { function map() { return this.r; } return { r, map }.map(x => 1); }",
      "r => { const list = [r]; list.some = function () { return this[0]; }; return list.some(x => 1); }",
      "async r => { r.then = function (give) { give(this.a); }; return (await r).length; }",
      "r => Promise.resolve(r).then(s => s.a)",
      "r => (async x => x)(r).then(s => s)",
      "r => (function* (x) { yield x; })(r).next().value",
      "r => { let s; s ??= r; return s; }",
      "r => { let s; [s] = [r]; return s; }",
      "r => { let s; for (s of [r]); return s; }",
      "r => new (class { row = r; })().row",
    ].map((f) => [f, "all"]),
    "map(…)",
    through,
  );

  it("follows imported helpers and captured names, while they cannot change", async () => {
    const [name, config] = ["b", { column: "c" }];
    const table = () => sc.jsonFile(path);
    expect(await fieldsOf(table().map((r) => total(same(r))))).toBe("ac");
    expect(await fieldsOf(table().map((r) => r[name] + r[config.column]))).toBe("bc");
    expect(await fieldsOf(table().map((r) => printed(r)))).toBe("all");

    const api = { get: (r) => r.a };
    const replace = (target) => void (target.get = (r) => r);
    const rename = (target) => void (target.column = "a");
    expect(await fieldsOf(table().map((r) => api.get(r)))).toBe("a");
    expect(await fieldsOf(table().map((r) => (replace(api), api.get(r))))).toBe("all");
    expect(await fieldsOf(table().map((r) => (rename(config), r[config.column])))).toBe("all");
    const seen = sc.collectionAccumulator();
    expect(await fieldsOf(table().map((r) => seen.add(r)))).toBe("all");
  });
});

eachChain(
  [
    ["filter(r => r.a > 1).map(r => r.b)", "ab"],
    ["filter(r => r.a > 1)", "all"],
    ["map(r => ({ ...r, z: r.a })).filter(r => r.b).map(r => r.z)", "abz"],
    ["map(r => [r.a, r]).mapValues(r => r.b)", "ab"],
    ["keyBy(r => r.a).values().map(r => r.b)", "ab"],
    ["keyBy(r => r.a).keys()", "a"],
    ["keyBy(r => r).mapValues(() => 1).reduceByKey((x, y) => x + y)", "all"],
    ["flatMap(r => [r, r]).map(r => r.a)", "a"],
    ["flatMap(function* (r) { yield r; yield* [r]; }).map(r => r.a)", "a"],
    ["map(r => [r.a, r.b]).reduceByKey((x, y) => x + y)", "ab"],
    ["keyBy(r => r.a).reduceByKey((x, y) => x).keys()", "all"],
    ["keyBy(r => r.a).aggregateByKey(0, (n, r) => n + r.b, (x, y) => x + y)", "ab"],
    ["keyBy(r => r.a).aggregateByKey([], (all, r) => [...all, r], (x, y) => x.concat(y)).keys()", "all"],
    ["groupBy(r => r.a).mapValues(rows => rows.length)", "a"],
    ["groupBy(r => r.a).map(([, rows]) => rows[0].b)", "ab"],
    ["groupBy(r => r.a).mapValues(rows => rows.filter(r => r.b).map(r => r.c))", "abc"],
    ["groupBy(r => r.a).mapValues(rows => rows.reduce((n, r) => n + r.b, 0))", "ab"],
    ["groupBy(r => r.a).mapValues(rows => { let n = 0; for (const { b } of rows) n += b; return n; })", "ab"],
    ["groupBy(r => r.a).mapValues(rows => rows.sort((x, y) => x.b - y.b)[0].c)", "all"],
    [
      "groupBy(r => r.a).mapValues(rows => { let last; return rows.map(r => { const old = last; last = r; return old; }); })",
      "all",
    ],
    ["keyBy(r => r.a).join(u.keyBy(r => r.b)).map(([, [x, y]]) => x.c + y.d)", "ac bd"],
    ["keyBy(r => r.a).leftOuterJoin(u.keyBy(r => r.b)).values().map(([x, y]) => [x, y?.d])", "all bd"],
    ["keyBy(r => r.a).cogroup(u.keyBy(r => r.b)).mapValues(([xs, ys]) => xs.length + ys[0].c)", "a bc"],
    ["keyBy(r => r.a).subtractByKey(u.keyBy(r => r.b)).values().map(r => r.c)", "ac b"],
    ["sortBy(r => r.a).map(r => r.b)", "ab"],
    ["union(u).repartition(2).sample(false, 0.5, 1).zipWithIndex().map(([r, i]) => r.a + i)", "a a"],
    ["mapPartitions(function* (rows) { for (const r of rows) yield r.a; })", "a"],
    ["mapPartitionsWithIndex((i, rows) => Array.from(rows).map(r => r.a + i))", "a"],
    ["mapPartitions(rows => [rows.next().value]).map(r => r.a)", "all"],
    ["glom().map(rows => rows.length)", ""],
    ["distinct().map(r => r.a)", "all"],
    ["subtract(u).map(r => r.a)", "all all"],
    ["pipe('cat').map(line => line.length)", "all"],
  ],
  "…",
  through,
);
