// Reads a PostgreSQL table as of one moment, and adds rows to a table all at once or not at all.
// npm install pg
import { randomUUID } from "node:crypto";
import type { Sink, Source } from "flashover";
import pg from "pg";

type Row = Record<string, unknown>;

interface KeyRange {
  snapshot: string;
  /** As text, so that any type of key stays exact. Null is no bound. */
  from: string | null;
  below: string | null;
}

/** pg has these methods, but its types do not. */
type Holder = pg.Client & { ref(): void; unref(): void };

const MOST_PARAMETERS = 65_535;

const quoted = (name: string): string => name.split(".").map(pg.escapeIdentifier).join(".");

async function connect(url: string): Promise<pg.Client> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 30_000 });
  // Without a listener, losing an idle connection ends the process. The next query reports it.
  client.on("error", () => {});
  await client.connect();
  return client;
}

async function runOnce(url: string, sql: string): Promise<void> {
  const client = await connect(url);
  await client.query(sql).finally(() => client.end());
}

/** Ranges of `key` with about as many rows each. The key should have an index, and need not be unique. */
export function postgresTable<T extends Row>(
  url: string,
  table: string,
  key: string,
  partitions: number,
): Source<T, KeyRange> {
  const [rows, column] = [quoted(table), quoted(key)];
  /** A snapshot lasts as long as the transaction that exported it. */
  const holders = new Map<string, Holder>();
  return {
    async splits() {
      const client = (await connect(url)) as Holder;
      try {
        await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
        await client.query("SET LOCAL idle_in_transaction_session_timeout = 0");
        const result = await client.query<{ snapshot: string; cuts: string[] | null }>(
          `SELECT pg_export_snapshot() AS snapshot,
             (percentile_disc($1::float8[]) WITHIN GROUP (ORDER BY ${column}))::text[] AS cuts FROM ${rows}`,
          [Array.from({ length: partitions - 1 }, (_, index) => (index + 1) / partitions)],
        );
        const [{ snapshot, cuts }] = result.rows;
        holders.set(snapshot, client);
        // A program that never stops its context must still end.
        client.unref();
        const starts = [null, ...new Set(cuts)];
        return starts.map((from, index) => ({ snapshot, from, below: starts[index + 1] ?? null }));
      } catch (error) {
        await client.end();
        throw error;
      }
    },

    async *read({ snapshot, from, below }) {
      const client = await connect(url);
      try {
        await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
        await client.query(`SET TRANSACTION SNAPSHOT ${pg.escapeLiteral(snapshot)}`);
        const upper = below === null ? "true" : `${column} < ${pg.escapeLiteral(below)}`;
        const lower = from === null ? `OR ${column} IS NULL` : `AND ${column} >= ${pg.escapeLiteral(from)}`;
        // The order is whole, so that a retry gives the same rows in the same order.
        await client.query(
          `DECLARE part CURSOR FOR SELECT * FROM ${rows} WHERE ${upper} ${lower} ORDER BY ${column}, tableoid, ctid`,
        );
        for (let batch; (batch = await client.query<T>("FETCH 1000 FROM part")).rows.length > 0;)
          yield batch.rows;
      } finally {
        await client.end();
      }
    },

    async releaseSplits([{ snapshot }]) {
      holders.get(snapshot)?.ref();
      await holders.get(snapshot)?.end();
    },
  };
}

/** Attempts write to a staging table, and one transaction moves the winners' rows. Make one for each save. */
export function postgresInsert<T extends Row>(
  url: string,
  table: string,
  columns: (keyof T & string)[],
): Sink<T, string> {
  const [target, names] = [quoted(table), columns.map(quoted).join(", ")];
  const staging = `flashover_staged_${randomUUID().replaceAll("-", "")}`;
  const rowsAtOnce = Math.floor(MOST_PARAMETERS / columns.length);
  return {
    prepareJob: () =>
      runOnce(
        url,
        `CREATE TABLE ${staging} AS SELECT text '' AS flashover_attempt, ${names} FROM ${target} WITH NO DATA`,
      ),

    async open({ attemptId }) {
      const client = await connect(url);
      return {
        async write(records) {
          for (let at = 0; at < records.length; at += rowsAtOnce) {
            const values: unknown[] = [];
            const tuples = records.slice(at, at + rowsAtOnce).map((record) => {
              const places = columns.map((column) => `$${values.push(record[column])}`);
              return `(${pg.escapeLiteral(attemptId)}, ${places.join(", ")})`;
            });
            await client.query(`INSERT INTO ${staging} VALUES ${tuples.join(", ")}`, values);
          }
        },
        commit: () => client.end().then(() => attemptId),
        abort: () => client.end(),
      };
    },

    // The statements of one query are one transaction.
    commit: (winners) =>
      runOnce(
        url,
        `INSERT INTO ${target} (${names}) SELECT ${names} FROM ${staging}
           WHERE flashover_attempt = ANY (ARRAY[${winners.map(pg.escapeLiteral).join(", ")}]::text[]);
         DROP TABLE ${staging}`,
      ),
    abort: () => runOnce(url, `DROP TABLE IF EXISTS ${staging}`),
  };
}
