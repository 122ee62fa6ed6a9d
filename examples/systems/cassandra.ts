// Reads a Cassandra table by token ranges, and writes rows to one.
// npm install cassandra-driver
import cassandra from "cassandra-driver";
import type { Sink, Source } from "flashover";

type Row = Record<string, unknown>;
type Options = cassandra.DseClientOptions;
type TokenRange = [after: bigint, upTo: bigint];

/** No key has the lowest token. */
const [LOWEST_TOKEN, TOKENS] = [-(2n ** 63n), 2n ** 64n - 1n];

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

function clientOf(options: Options): cassandra.Client {
  return new cassandra.Client({
    ...options,
    // The token ranges are bigints, and only a prepared query knows its parameters' types.
    encoding: { useBigIntAsVarint: true, ...options.encoding, useBigIntAsLong: true },
    queryOptions: {
      isIdempotent: true,
      consistency: cassandra.types.consistencies.localQuorum,
      ...options.queryOptions,
      prepare: true,
    },
  });
}

/** The columns that decide a row's token. Throws if there is no such table. */
async function partitionKeyOf(client: cassandra.Client, table: string): Promise<string> {
  await client.connect();
  const found = await client.metadata.getTable(client.keyspace, table);
  if (!found) throw new Error(`Cassandra has no table ${client.keyspace}.${table}.`);
  return found.partitionKeys.map(({ name }) => quoted(name)).join(", ");
}

/** `options` names the keyspace. */
export function cassandraTable<T extends Row>(
  options: Options,
  table: string,
  partitions: number,
): Source<T, TokenRange> {
  return {
    async splits() {
      const client = clientOf(options);
      try {
        await partitionKeyOf(client, table);
        const { partitioner } = (await client.execute("SELECT partitioner FROM system.local")).first();
        if (!String(partitioner).endsWith(".Murmur3Partitioner"))
          throw new Error(`These token ranges are Murmur3's, but the cluster uses ${partitioner}.`);
      } finally {
        await client.shutdown();
      }
      const cut = (index: number): bigint => LOWEST_TOKEN + (TOKENS * BigInt(index)) / BigInt(partitions);
      return Array.from({ length: partitions }, (_, index) => [cut(index), cut(index + 1)]);
    },

    async *read(range) {
      const client = clientOf(options);
      try {
        const token = `token(${await partitionKeyOf(client, table)})`;
        const query = `SELECT * FROM ${quoted(table)} WHERE ${token} > ? AND ${token} <= ?`;
        let pageState: string | undefined;
        do {
          const page = await client.execute(query, range, { fetchSize: 1000, pageState });
          yield page.rows.map((row) => ({ ...row }) as unknown as T);
          pageState = page.pageState;
        } while (pageState);
      } finally {
        await client.shutdown();
      }
    },
  };
}

/** A row replaces the one with its primary key, so an attempt that is repeated changes nothing. */
export function cassandraInsert<T extends Row>(
  options: Options,
  table: string,
  columns: (keyof T & string)[],
): Sink<T, void> {
  const places = columns.map(() => "?").join(", ");
  const insert = `INSERT INTO ${quoted(table)} (${columns.map(quoted).join(", ")}) VALUES (${places})`;
  return {
    async prepareJob() {
      const client = clientOf(options);
      await partitionKeyOf(client, table).finally(() => client.shutdown());
    },

    open() {
      const client = clientOf(options);
      return {
        async write(records) {
          const rows = records.map((record) => columns.map((column) => record[column]));
          await cassandra.concurrent.executeConcurrent(client, insert, rows, { concurrencyLevel: 32 });
        },
        commit: () => client.shutdown(),
        abort: () => client.shutdown(),
      };
    },
  };
}
