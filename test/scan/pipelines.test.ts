// Random pipelines give the same records, in the same order, as when every table is read whole.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { type RDD, SparkContext } from "flashover";
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { avroOf } from "../files/avro-writer.js";
import { folderOf, range, savePart } from "../files/harness.js";
import { foreignBytes } from "../files/parquet-files.js";
import { deltaLog, deltaStart, icebergFiles } from "../files/table-harness.js";
import { columnValues, filterText } from "./arbitraries.js";
import { compiled } from "./harness.js";

const contexts = [false, true].map(
  (pushesDown) => new SparkContext({ master: "local[1]", history: false }, { pushesDown }),
);
afterAll(() => Promise.all(contexts.map((sc) => sc.stop())));

const { double, long, text, time, flag } = columnValues;
const FOLDERS = ["p=1/q=1", "p=1/q=10", "p=10/q=a", "p=2/q=9", "p=__HIVE_DEFAULT_PARTITION__/q=1"];
const ROWS = 6;

/** Neighbouring rows have neighbouring values, so that statistics rule something out. */
const cell = (values, id) => (id % 7 === 3 ? null : values[(id >> 1) % values.length]);
const rowsIn = (file, ...columns) =>
  range(ROWS).map((row) => {
    const id = file * ROWS + row;
    const [a, b, c] = columns.map((values) => cell(values, id));
    return { id, a, b, c };
  });
const filesOf = async (name, content) =>
  Object.fromEntries(
    await Promise.all(FOLDERS.map(async (folder, file) => [`${folder}/${name}`, await content(file)])),
  );

function parquetOf(file) {
  const rows = rowsIn(file, double, text, file % 2 ? time : long);
  const types = { id: "DOUBLE", a: "DOUBLE", b: "STRING", c: file % 2 ? "TIMESTAMP" : "INT64" };
  const stored = (name, value) => (types[name] === "INT64" && value !== null ? BigInt(value) : value);
  const columns = Object.entries(types)
    .filter(([name]) => file !== 3 || name !== "a")
    .map(([name, type]) => ({ name, type, data: rows.map((row) => stored(name, row[name])) }));
  return foreignBytes(columns, { rowGroupSize: 2 });
}

const ownParquetOf = async (file) =>
  readFileSync(await savePart("parquet", rowsIn(file, double, text, time)));

const byCodePoint = (x, y) => Buffer.compare(Buffer.from(x), Buffer.from(y));
const ICEBERG_FIELDS = Object.entries({ id: "long", a: "double", b: "string" }).map(([name, type], i) => ({
  id: i + 1,
  name,
  type,
}));

/** A data file with the statistics that Iceberg's specification asks for. */
function icebergEntry(file) {
  const rows = rowsIn(file, double, text, flag);
  const fields = ICEBERG_FIELDS.map(({ id, name, type }) => ({ name, type: ["null", type], "field-id": id }));
  const count = (name, value) => rows.filter((row) => Object.is(row[name], value)).length;
  const numbers = rows.flatMap(({ a }) => (a === null || Number.isNaN(a) ? [] : a));
  const texts = rows.flatMap(({ b }) => b ?? []).sort(byCodePoint);
  const ofColumns = (a, b) => [a, b].map((value, i) => ({ key: i + 2, value }));
  const bounds = (a, b) => ofColumns(Buffer.from(Float64Array.of(a).buffer), Buffer.from(b));
  return {
    bytes: avroOf({ type: "record", name: "row", fields }, rows),
    record_count: ROWS,
    null_value_counts: ofColumns(count("a", null), count("b", null)),
    nan_value_counts: [{ key: 2, value: count("a", NaN) }],
    lower_bounds: bounds(Math.min(...numbers), texts[0]),
    upper_bounds: bounds(Math.max(...numbers), texts.at(-1)),
  };
}

const sources: Record<string, (sc: SparkContext) => unknown> = {};

beforeAll(async () => {
  const parquet = folderOf(await filesOf("part.parquet", parquetOf));
  const ownFiles = await filesOf("part.parquet", ownParquetOf);
  const own = folderOf(ownFiles);
  const json = folderOf(
    await filesOf("part.jsonl", (file) => {
      const rows = rowsIn(file, [1, "1", true, [1], { x: 1 }, undefined, 9.5], text, flag);
      return `${rows.map((row) => JSON.stringify(row)).join("\n")}\n{"id":99,"a":1,"z":tru}\n`;
    }),
  );
  const csv = folderOf(
    await filesOf("part.csv", (file) => {
      const rows = rowsIn(file, [-1.5, 0, 1, 10], text, ["2024-03-01", "soon", "1970-01-01"]);
      const lines = rows.map(({ id, a, b, c }) => `${id},${a ?? ""},"${b ?? ""}",${c ?? ""}`);
      return `id,a,b,c\n${lines.join("\n")}\n99,1\n`;
    }),
  );
  const adds = Object.keys(ownFiles).map((path, file) => {
    const texts = rowsIn(file, [], text).flatMap(({ b }) => b ?? []);
    const ordered = texts.sort(byCodePoint);
    const stats = {
      numRecords: ROWS,
      minValues: { b: ordered[0] },
      maxValues: { b: ordered.at(-1) },
      nullCount: { b: ROWS - texts.length },
    };
    const partitionValues = { p: ["1", "1", "10", "2", null][file] };
    return { add: { path, partitionValues, stats: JSON.stringify(stats) } };
  });
  const columns = { a: "double", b: "string", c: "timestamp", p: "long", q: "string" };
  const delta = folderOf({
    ...ownFiles,
    ...deltaLog([...deltaStart({ columns, partitionColumns: ["p"] }), ...adds]),
  });
  const schemas = [{ "schema-id": 0, fields: ICEBERG_FIELDS }];
  const iceberg = folderOf(icebergFiles("/table", range(FOLDERS.length).map(icebergEntry), { schemas }));
  Object.assign(sources, {
    parquet: (sc) => sc.parquetFile(parquet),
    columns: (sc) => sc.parquetFile(parquet, { columns: ["id", "a", "c", "q"] }),
    typed: (sc) => sc.parquetFile(own, { partitionColumns: { p: "bigint" }, minPartitions: 2 }),
    json: (sc) => sc.jsonFile(json, { onMalformed: "skip" }),
    withPath: (sc) => sc.jsonFile(json, { onMalformed: "skip", withPath: true }).map(([, row]) => row),
    csv: (sc) => sc.csvFile(csv, { onMalformed: "skip", schema: { id: "number", a: "number?", c: "date?" } }),
    delta: (sc) => sc.deltaTable(delta),
    iceberg: (sc) => sc.icebergTable(iceberg),
  });
});

const COLUMNS = ["a", "b", "c", "p", "q"];
const column = fc.constantFrom(...COLUMNS);
const filter = fc
  .subarray(COLUMNS, { minLength: 1, maxLength: 2 })
  .chain((columns) => filterText(columns, false))
  .map((test) => `filter(r => ${test})`);
/** One of the templates, with X and Y replaced by columns. */
const filled = (...templates: string[]) =>
  fc
    .tuple(fc.constantFrom(...templates), column, column)
    .map(([template, x, y]) => template.replace(/\bX\b/g, x).replace(/\bY\b/g, y));

/** Each makes rows of rows. Shuffles have two partitions, as a filter may change how many its source has. */
const narrow = filled(
  "map(r => r)",
  "map(r => ({ ...r, X: r.Y }))",
  "map(({ X: gone, ...rest }) => rest)",
  "map(r => { r.X = r.Y; return r; })",
  "map(r => (seen.add(1), r))",
  "filter(r => (seen.add(String(r.X).length), true))",
  "keyBy(r => r.X).filter(([key]) => key !== 1).values()",
  "flatMap(r => (r.X ? [r, { ...r }] : []))",
  "zipWithIndex().map(([r, index]) => ({ ...r, X: index }))",
  "zipWithUniqueId().map(([r, index]) => ({ ...r, X: index }))",
  "sample(false, 0.7, 1)",
  "mapPartitions(function* (rows) { for (const r of rows) if (r.X !== 0) yield r; })",
  "union(other().filter(r => r.X === 1))",
  "persist()",
);
const wide = filled(
  "sortBy(r => String(r.X), false, 2)",
  "groupBy(r => String(r.X), 2).flatMap(([, rows]) => rows.filter(r => r.Y !== null))",
  "groupBy(r => String(r.X), 2).map(([, rows]) => ({ ...rows[0], Y: rows.length }))",
  "keyBy(r => r.id).join(other().keyBy(r => r.id), 2).map(([, [x, y]]) => ({ ...x, X: y.Y }))",
  "keyBy(r => r.id % 3).reduceByKey((x, y) => ({ ...x, X: y.Y }), 2).values()",
  "repartition(2)",
);
const action = filled(
  "collect()",
  "count()",
  "take(3)",
  "map(r => [r.id, r.X]).collect()",
  "map(r => [r.id, 'X' in r, r.Y]).collect()",
  "map(r => Object.keys(r).join()).collect()",
);
const upTo = (step, maxLength) => fc.array(step, { maxLength });
const pipeline = fc.record({
  source: fc.constantFrom("parquet", "columns", "typed", "json", "withPath", "csv", "delta", "iceberg"),
  steps: fc
    .tuple(upTo(narrow, 1), filter, upTo(fc.oneof(narrow, wide, wide, filter), 2))
    .map((steps) => steps.flat().join(".")),
  actions: fc.tuple(action, action),
});

async function outcomeOf(sc, { source, actions }, program) {
  const [open, seen] = [() => sources[source](sc), sc.accumulator(0)];
  const results = [];
  for (const act of program(open, seen)) {
    results.push(await act());
    // How far take() reads depends on where partitions end.
    if (!actions.includes("take(3)")) results.push(seen.value);
  }
  return results;
}

it("leaves out some of the Iceberg table's files", async () => {
  const rdd = (sources.iceberg(contexts[1]) as RDD<{ a: number }>).filter((r) => r.a > 1);
  expect(await rdd.toDebugString()).toMatch(/left out [1-4] /);
});

it("gives the same answers with and without pushing down", { timeout: 600_000 }, async () => {
  const skipped = { byDriver: 0, rowGroups: 0, byFields: 0 };
  contexts[1].on("taskEnd", ({ stats }) => (skipped.rowGroups += stats?.scanned?.rowGroupsSkipped ?? 0));
  contexts[1].on("stageStart", ({ stage: { scans = [] } }) => {
    skipped.byDriver += scans.filter((scan) => scan.includes("left out")).length;
    skipped.byFields += scans.filter((scan) => !scan.includes("every field")).length;
  });
  const { FLASHOVER_SCAN_RUNS: runs = 30, FLASHOVER_SCAN_SEED: seed = 16 } = process.env;
  const cases = fc.sample(pipeline, { seed: +seed, numRuns: +runs });
  const programs = cases.map(({ steps, actions }) =>
    compiled(
      `(other, seen) => { const rdd = other().${steps}; return [${actions.map((each) => `() => rdd.${each}`)}]; }`,
    ),
  );
  // Every job warns of its malformed rows.
  const warnings = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => warnings.mockRestore());
  for (const [index, each] of cases.entries()) {
    const [whole, pushed] = await Promise.all(contexts.map((sc) => outcomeOf(sc, each, programs[index]())));
    expect(pushed, JSON.stringify(each)).toStrictEqual(whole);
  }
  for (const [what, count] of Object.entries(skipped)) expect(count, what).toBeGreaterThan(0);
});
