import { afterAll, beforeAll, expect, it } from "vitest";
import { range } from "../files/harness.js";
import { describeOnBackends } from "../support/targets.js";
import { loadExample, NOBODY, saveDespiteKills } from "./harness.js";
import { startPostgres } from "./servers/postgres.js";

const { postgresTable, postgresInsert } = await loadExample("postgres");
const { default: pg } = await import("pg");
let server, client;

beforeAll(async () => {
  server = await startPostgres();
  await (client = new pg.Client(server.url)).connect();
});
afterAll(async () => {
  await client?.end();
  await server?.stop();
});

const column = async (text) => (await client.query({ text, rowMode: "array" })).rows.flat();
const tables = () => column("SELECT tablename::text FROM pg_tables WHERE schemaname = 'public' ORDER BY 1");
const reset = (more = "") =>
  client.query(`
    DROP SCHEMA public CASCADE; CREATE SCHEMA public;
    CREATE TABLE orders AS SELECT id, 'note ' || id AS "the ""note""" FROM generate_series(0, 5999) AS id;
    CREATE TABLE copy (LIKE orders); ${more}`);
const note = 'the "note"';

describeOnBackends("PostgreSQL", (target) => {
  async function withContext(work) {
    const sc = target.context();
    const messages = [];
    sc.on("message", ({ text }) => messages.push(text));
    const result = await work(sc).finally(() => sc.stop());
    expect(messages.filter((text) => text.includes("uses pg"))).toEqual([]);
    return result;
  }

  it("copies the rows of one moment once each, though workers are killed and the table changes", async () => {
    await reset();
    await withContext(async (sc) => {
      const orders = sc.read(postgresTable(server.url, "public.orders", "id", 2));
      expect(await orders.mapPartitions((rows) => [[...rows].length]).collect()).toEqual([2999, 3001]);
      await client.query("DELETE FROM orders WHERE id < 100; UPDATE orders SET id = -id WHERE id > 5000");
      await saveDespiteKills(sc, orders, postgresInsert(server.url, "copy", ["id", note]));
    });
    const { rows } = await client.query("SELECT * FROM copy ORDER BY id");
    expect(rows).toEqual(range(6000).map((id) => ({ id, [note]: `note ${id}` })));
    expect(await tables()).toEqual(["copy", "orders"]);
    await expect
      .poll(() => column("SELECT pid FROM pg_stat_activity WHERE state = 'idle in transaction'"), {
        timeout: 30_000,
      })
      .toEqual([]);
  });

  if (target.onLambda) {
    it("adds each row once though an invocation runs twice", async () => {
      await reset();
      target.server.script({ operation: "Invoke" }, { kind: "twice" });
      await target.sc.parallelize([{ id: 1 }], 1).saveTo(postgresInsert(server.url, "copy", ["id"]));
      expect(await column("SELECT id FROM copy")).toEqual([1]);
    });
    return;
  }

  it.each([
    ["text, with nulls and repeats", "unnest(ARRAY['a', 'a', 'a', NULL, 'it''s', 'z\\', ''])", 7],
    ["numbers past 2^53", "generate_series(9007199254740993, 9007199254741001)", 9],
    [
      "times a microsecond apart",
      "generate_series(timestamp '2026-01-01', '2026-01-01 0:0:0.000008', '1 us')",
      9,
    ],
    ["only nulls", "unnest(ARRAY[NULL, NULL]::int[])", 2],
    ["no rows", "generate_series(1, 0)", 0],
  ])("reads each row once by a key of %s", async (_what, keys, count) => {
    await reset(`CREATE TABLE odd AS SELECT key, (row_number() OVER ())::int - 1 AS n FROM ${keys} AS key`);
    for (const partitions of [1, 4]) {
      const source = postgresTable(server.url, "odd", "key", partitions);
      const rows = await withContext((sc) => sc.read(source).collect());
      expect(rows.map(({ n }) => n).sort()).toEqual(range(count));
    }
  });

  it("sums a bigint column as numbers", async () => {
    await reset("CREATE TABLE sales AS SELECT unnest('{100,250,9007199254740993}'::bigint[]) AS cents");
    const cents = target.sc.read(postgresTable(server.url, "sales", "cents", 2)).map((row) => row.cents);
    expect(await cents.reduce((a, b) => a + b)).toBe(9007199254741343n);
    await client.query("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE relation = 'sales'::regclass");
    await expect
      .poll(() => column("SELECT pid FROM pg_locks WHERE relation = 'sales'::regclass"))
      .toEqual([]);
    await expect(cents.count()).rejects.toThrow(/snapshot of sales .* a new sc.read/);
  });

  it("copies every type exactly through a shuffle, whatever the session's styles", async () => {
    const values = Object.entries({
      jsonb: ["[]", '"123"', "null", "[1,2]", '"hi"', '{"a":12345678901234567890}'],
      json: ['{"a": 1,  "a": 2}'],
      "jsonb[]": ['{"[]","null",NULL}'],
      "numeric[]": ["{12345678901234567890.12}"],
      "text[]": ['[0:2]={a,NULL,"NULL"}'],
      interval: ["-1 year -2 days -3.000004 seconds", "-1 day -1 hour"],
      timestamptz: ["infinity", "0044-03-15 BC", "2020-01-02 00:00:00.123456"],
      date: ["2020-03-08"],
      float8: ["-0", "NaN", "-Infinity", "0.30000000000000004"],
      float4: ["0.1"],
      bigint: ["-9223372036854775808"],
      bytea: ["\\x00ff"],
      point: ["(1.5,-0)"],
      bool: ["f"],
    }).flatMap(([type, texts]) => texts.map((text) => `${pg.escapeLiteral(text)}::${type}`));
    const names = values.map((_, index) => `c${index}`);
    await reset(`CREATE TABLE typed (${names}) AS VALUES (${values}); INSERT INTO typed DEFAULT VALUES;
      CREATE TABLE same (LIKE typed)`);
    const styles = "-c DateStyle=SQL,DMY -c IntervalStyle=sql_standard -c extra_float_digits=0";
    const source = postgresTable(`${server.url}?options=${encodeURIComponent(styles)}`, "typed", "c0", 2);
    await withContext((sc) =>
      sc
        .read(source)
        .repartition(1)
        .saveTo(postgresInsert(server.url, "same", names)),
    );
    const [before, after] = [
      await column("SELECT typed::text FROM typed ORDER BY 1"),
      await column("SELECT same::text FROM same ORDER BY 1"),
    ];
    expect([after.length, after]).toEqual([2, before]);
  });

  it("refuses a missing field, a value that pg would change, and a view", async () => {
    await reset("CREATE TABLE docs (body jsonb DEFAULT '1', tags text[]); CREATE VIEW seen AS TABLE orders");
    const save = (record) =>
      target.sc.parallelize([record], 1).saveTo(postgresInsert(server.url, "docs", ["body", "tags"]));
    await expect(save({ tags: null })).rejects.toThrow("A record has no body.");
    await expect(save({ body: [], tags: null })).rejects.toThrow("body is an object");
    await save({ body: "[]", tags: ["a"] });
    expect(await column("SELECT docs::text FROM docs")).toEqual(["([],{a})"]);
    await expect(postgresTable(server.url, "seen", "id", 2).splits()).rejects.toThrow("seen is a view");
  });

  it("fails, and does not hang, behind another session's ALTER TABLE", async () => {
    await reset();
    const source = postgresTable(`${server.url}?lock_timeout=50`, "orders", "id", 1);
    const splits = await source.splits();
    const other = new pg.Client(server.url);
    await other.connect();
    const altered = other.query("ALTER TABLE orders ADD extra int").finally(() => other.end());
    try {
      await expect.poll(() => column("SELECT pid FROM pg_locks WHERE NOT granted")).toHaveLength(1);
      await expect(source.read(splits[0]).next()).rejects.toThrow(/lock on orders.*ALTER TABLE/);
    } finally {
      await source.releaseSplits(splits);
      await altered;
    }
  });

  it("adds no row if a value or a constraint refuses one", async () => {
    await reset("ALTER TABLE copy ADD PRIMARY KEY (id)");
    const save = (ids) =>
      target.sc
        .parallelize(
          ids.map((id) => ({ id })),
          2,
        )
        .saveTo(postgresInsert(server.url, "copy", ["id"]));
    await expect(save([1, "two"])).rejects.toThrow(/invalid input syntax for type integer: "two"/);
    await expect(save([1, 1])).rejects.toThrow(/copy_pkey/);
    expect([await column("SELECT id FROM copy"), await tables()]).toEqual([[], ["copy", "orders"]]);
  });

  it("names a server that is down, and a missing table or column", async () => {
    await reset();
    const copy = ({ from = server.url, to = server.url, source = "orders", sink = "copy", key = "id" }) =>
      target.sc.read(postgresTable(from, source, key, 2)).saveTo(postgresInsert(to, sink, ["id"]));
    await expect(copy({ from: `postgres://${NOBODY}` })).rejects.toThrow(NOBODY);
    await expect(copy({ to: `postgres://${NOBODY}` })).rejects.toThrow(NOBODY);
    await expect(copy({ source: "nope" })).rejects.toThrow('relation "nope" does not exist');
    await expect(copy({ sink: "nope" })).rejects.toThrow('relation "nope" does not exist');
    await expect(copy({ key: "nope" })).rejects.toThrow('column "nope" does not exist');
    expect([await column("SELECT id FROM copy"), await tables()]).toEqual([[], ["copy", "orders"]]);
  });
});
