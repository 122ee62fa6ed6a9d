import { afterAll, beforeAll, expect, it } from "vitest";
import { range } from "../files/harness.js";
import { describeOnBackends } from "../support/targets.js";
import { loadExample, NOBODY, saveDespiteKills } from "./harness.js";
import { startHBase } from "./servers/hbase.js";

const { hbaseTable, hbasePut } = await loadExample("hbase");
let server;

beforeAll(async () => void (server = await startHBase()));
afterAll(() => server?.stop());

/** Keys of two bytes, which are no text, from 0000 to fff0. Some are the bounds of regions. */
const rows = range(4096).map((n) => ({
  key: Buffer.of(n >> 4, (n & 15) << 4),
  cells: { "f:n": Buffer.from(String(n)), "f:a:b": Buffer.of(0xff, n) },
}));

describeOnBackends("HBase", (target) => {
  it("copies each row once by regions, though one is split and workers are killed", async () => {
    // One name starts the other, so their regions are neighbours in hbase:meta.
    const [{ sc }, orders, copy] = [target, target.name, `${target.name}2`];
    await server.order(`create ${orders} 8000 f100`);
    await server.order(`create ${copy} 33`);
    await sc.parallelize(rows, 2).saveTo(hbasePut(server.zooKeeper, orders));
    const source = sc.read(hbaseTable(server.zooKeeper, orders));
    const sizes = () => source.mapPartitions((part) => [[...part].length]).collect();
    expect(await sizes()).toEqual([2048, 1808, 240]);
    await server.order(`split ${orders} 4000`);
    await expect
      .poll(() => sc.read(hbaseTable(server.zooKeeper, orders)).getNumPartitions(), { timeout: 60_000 })
      .toBe(4);
    expect(await sizes()).toEqual([2048, 1808, 240]);
    await saveDespiteKills(sc, source, hbasePut(server.zooKeeper, copy));
    expect(await sc.read(hbaseTable(server.zooKeeper, copy)).collect()).toEqual(rows);
  });

  if (target.onLambda) return;

  it("fails on a put that the table refuses", async () => {
    await server.order("create strict 80");
    const odd = target.sc.parallelize([{ key: Buffer.from("a"), cells: { "other:n": Buffer.of(1) } }], 1);
    await expect(odd.saveTo(hbasePut(server.zooKeeper, "strict"))).rejects.toThrow(
      /strict.*NoSuchColumnFamily/,
    );
  });

  it("names a server that is down and a missing table", async () => {
    const read = (...args) => target.sc.read(hbaseTable(...args)).count();
    const write = (...args) => target.sc.parallelize(rows).saveTo(hbasePut(...args));
    await Promise.all(
      [write, read].flatMap((job) => [
        expect(job(NOBODY, "any")).rejects.toThrow(NOBODY),
        expect(job(server.zooKeeper, "nope")).rejects.toThrow("no enabled table nope"),
      ]),
    );
  });
});
