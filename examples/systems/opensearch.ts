// Reads an OpenSearch index as of one moment, in slices, and writes documents in bulk.
// npm install @opensearch-project/opensearch
import { setTimeout as sleep } from "node:timers/promises";
import { Client, type ClientOptions } from "@opensearch-project/opensearch";
import type { Sink, Source } from "flashover";

/** A document and its id. */
export type Entry<T> = [id: string, document: T];

interface Slice {
  pointInTime: string;
  id: number;
  max: number;
}

/** How long the point in time outlives its last use. */
const KEEP_ALIVE = "1h";
const BULK_TRIES = 8;
/** Half of the 10 MB that the smallest hosted servers take in a request. */
const BULK_BYTES = 5_000_000;

async function using<T>(options: ClientOptions, work: (client: Client) => Promise<T>): Promise<T> {
  const client = new Client(options);
  return work(client).finally(() => client.close());
}

/** Reads an index or an alias in at least this many partitions. */
export function openSearchIndex<T>(
  options: ClientOptions,
  index: string,
  partitions: number,
): Source<Entry<T>, Slice> {
  return {
    splits: () =>
      using(options, async (client) => {
        const request = { index: [index], keep_alive: KEEP_ALIVE, allow_partial_pit_creation: false };
        const { pit_id, _shards } = (await client.createPit(request)).body;
        // `_doc` is unique only within a shard. With this many slices, none spans two shards of one index.
        const max = Math.max(partitions, _shards!.total, 2);
        return Array.from({ length: max }, (_, id) => ({ pointInTime: pit_id!, id, max }));
      }),

    async *read({ pointInTime, id, max }) {
      const client = new Client(options);
      const pit = { id: pointInTime, keep_alive: KEEP_ALIVE };
      try {
        for (let after; ;) {
          const { body } = await client.search({
            allow_partial_search_results: false,
            body: { pit, slice: { id, max }, sort: ["_index", "_doc"], search_after: after, size: 1000 },
          });
          const { hits } = body.hits;
          if (hits.length === 0) return;
          yield hits.map((hit): Entry<T> => [hit._id!, hit._source as T]);
          after = hits.at(-1)!.sort as (string | number)[];
        }
      } finally {
        await client.close();
      }
    },

    releaseSplits: ([{ pointInTime }]) =>
      using(options, async (client) => void (await client.deletePit({ body: { pit_id: [pointInTime] } }))),
  };
}

/** Runs of entries that fit in a request. A larger document goes alone. */
function* bulksOf<T>(entries: readonly Entry<T>[]): Generator<Entry<T>[]> {
  let bulk: Entry<T>[] = [];
  let bytes = 0;
  for (const entry of entries) {
    const size = Buffer.byteLength(JSON.stringify([{ index: { _id: entry[0] } }, entry[1]], bigintAsText));
    if (bulk.length > 0 && bytes + size > BULK_BYTES) {
      yield bulk;
      [bulk, bytes] = [[], 0];
    }
    bulk.push(entry);
    bytes += size;
  }
  if (bulk.length > 0) yield bulk;
}

const bigintAsText = (_key: string, value: unknown): unknown =>
  typeof value === "bigint" ? String(value) : value;

/** A document replaces the one with its id, so an attempt that is repeated changes nothing. */
export function openSearchBulk<T extends object>(
  options: ClientOptions,
  index: string,
): Sink<Entry<T>, void> {
  return {
    // A bulk request would create an index that is missing.
    prepareJob: () => using(options, async (client) => void (await client.indices.getSettings({ index }))),

    open() {
      const client = new Client(options);
      return {
        // A bulk request succeeds even if every document in it fails.
        async write(records) {
          for (let entries of bulksOf(records)) {
            for (let tries = 1; entries.length > 0; tries++) {
              const body = entries.flatMap(([_id, document]) => [{ index: { _id } }, document]);
              const results = (await client.bulk({ index, body })).body.items.map((item) => item.index!);
              const refused = results.find(
                ({ error, status }) => error && (status !== 429 || tries === BULK_TRIES),
              );
              if (refused)
                throw new Error(`${index} refused the document ${refused._id}: ${refused.error?.reason}`);
              entries = entries.filter((_, at) => results[at].error);
              if (entries.length > 0) await sleep(100 * 2 ** tries);
            }
          }
        },
        commit: () => client.close(),
        abort: () => client.close(),
      };
    },

    commit: () => using(options, async (client) => void (await client.indices.refresh({ index }))),
  };
}
