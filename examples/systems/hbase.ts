// Reads an HBase table with a partition for each region, and writes rows to one.
import type { Sink, Source } from "flashover";
import { HBase, type HBaseRow, type Region } from "./hbase-client.js";

/** An empty `stop` is no bound. */
type KeyRange = [start: Buffer, stop: Buffer];

const isBelow = (key: Buffer, bound: Buffer): boolean => bound.length === 0 || key.compare(bound) < 0;

async function regionsOf(zooKeeper: string, table: string): Promise<Region[]> {
  const hbase = await HBase.connect(zooKeeper);
  return hbase.regionsOf(table).finally(() => hbase.close());
}

/** `zooKeeper` is a list such as "zk1:2181,zk2:2181". */
export function hbaseTable(zooKeeper: string, table: string): Source<HBaseRow, KeyRange> {
  return {
    splits: async () => (await regionsOf(zooKeeper, table)).map(({ startKey, endKey }) => [startKey, endKey]),

    async *read([start, stop]) {
      const hbase = await HBase.connect(zooKeeper);
      try {
        // The region may have been split or merged since, so the range is looked up again.
        for (const region of await hbase.regionsOf(table)) {
          if (isBelow(start, region.endKey) && isBelow(region.startKey, stop))
            yield* hbase.scan(region, start, stop);
        }
      } finally {
        hbase.close();
      }
    },
  };
}

/** An attempt that is repeated puts the same values again, as a newer version of each cell. */
export function hbasePut(zooKeeper: string, table: string): Sink<HBaseRow, void> {
  return {
    prepareJob: async () => void (await regionsOf(zooKeeper, table)),

    async open() {
      const hbase = await HBase.connect(zooKeeper);
      return {
        async write(rows) {
          for (const region of await hbase.regionsOf(table)) {
            const own = rows.filter(
              ({ key }) => key.compare(region.startKey) >= 0 && isBelow(key, region.endKey),
            );
            if (own.length > 0) await hbase.put(region, own);
          }
        },
        commit: () => hbase.close(),
        abort: () => hbase.close(),
      };
    },
  };
}
