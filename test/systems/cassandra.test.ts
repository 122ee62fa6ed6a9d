import { afterAll, beforeAll, expect, it } from "vitest";
import { range } from "../files/harness.js";
import { describeOnBackends } from "../support/targets.js";
import { loadExample, NOBODY, saveDespiteKills } from "./harness.js";
import { startCassandra } from "./servers/cassandra.js";

const { cassandraTable, cassandraInsert } = await loadExample("cassandra");
const { default: cassandra } = await import("cassandra-driver");
let server, client, options;

beforeAll(async () => {
  server = await startCassandra();
  const reach = {
    contactPoints: [server.contactPoint],
    localDataCenter: "datacenter1",
    monitorReporting: { enabled: false },
    socketOptions: { connectTimeout: 60_000, readTimeout: 60_000 },
  };
  client = new cassandra.Client({ ...reach, encoding: { useBigIntAsLong: true } });
  await client.execute(
    "CREATE KEYSPACE shop WITH replication = { 'class': 'SimpleStrategy', 'replication_factor': 1 }",
  );
  options = { ...reach, keyspace: "shop" };
});
afterAll(async () => {
  await client?.shutdown();
  await server?.stop();
});

const create = (table) =>
  client.execute(
    `CREATE TABLE shop.${table} ("Shop" text, day int, n int, big bigint, PRIMARY KEY (("Shop", day), n))`,
  );
const columns = ["Shop", "day", "n", "big"];
const rows = range(4000).map((n) => ({ Shop: `é${n % 7}`, day: n % 100, n, big: 2n ** 60n + BigInt(n) }));

describeOnBackends("Cassandra", (target) => {
  it("copies each row once by token ranges, though workers are killed", async () => {
    const [{ sc }, orders, copy] = [target, `orders_${target.name}`, `copy_${target.name}`];
    for (const table of [orders, copy]) await create(table);
    await sc.parallelize(rows, 2).saveTo(cassandraInsert(options, orders, columns));
    const source = sc.read(cassandraTable(options, orders, 3));
    const sizes = await source.mapPartitions((part) => [[...part].length]).collect();
    expect([sizes.reduce((a, b) => a + b), sizes.every((size) => size > 1000)]).toEqual([4000, true]);
    await saveDespiteKills(sc, source, cassandraInsert(options, copy, columns));
    const copied = await client.execute(`SELECT * FROM shop.${copy}`);
    expect(copied.rows.map((row) => ({ ...row })).sort((a, b) => a.n - b.n)).toEqual(rows);
  });

  if (target.onLambda) return;

  it("fails on a row that the table refuses", async () => {
    await create("strict");
    const saving = target.sc
      .parallelize([{ ...rows[0], n: null }])
      .saveTo(cassandraInsert(options, "strict", columns));
    await expect(saving).rejects.toThrow(/Invalid null value.* n/);
  });

  it("names a server that is down, and a missing keyspace or table", async () => {
    const read = (...args) => target.sc.read(cassandraTable(...args, 2)).count();
    const write = (...args) => target.sc.parallelize(rows).saveTo(cassandraInsert(...args, columns));
    for (const job of [write, read]) {
      await expect(job({ ...options, contactPoints: [NOBODY] }, "any")).rejects.toThrow(NOBODY);
      await expect(job({ ...options, keyspace: "nope" }, "any")).rejects.toThrow(/nope.* does not exist/);
      await expect(job(options, "nope")).rejects.toThrow("no table shop.nope");
    }
  });
});
