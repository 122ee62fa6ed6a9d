// Reads a PostgreSQL table as of one moment, and adds rows to a table all at once or not at all.
// npm install pg
import { randomUUID } from "node:crypto";
import type { Sink, Source } from "flashover";
import pg from "pg";

/** A type that JavaScript cannot hold exactly, such as numeric, timestamp, jsonb or an array, is its text. */
export type Row = Record<string, string | number | bigint | boolean | Buffer | null>;

interface KeyRange {
  snapshot: string;
  /** As text, so that any type of key stays exact. Null is no bound. */
  from: string | null;
  below: string | null;
}

/** pg has these methods, but its types do not. */
type Holder = pg.Client & { ref(): void; unref(): void };

const MOST_PARAMETERS = 65_535;
const LOCK_NOT_AVAILABLE = "55P03";
const { BOOL, BYTEA, INT2, INT4, INT8, FLOAT4, FLOAT8, JSON: JSON_TEXT, JSONB } = pg.types.builtins;

/** pg's own parsers lose digits, microseconds and JSON's null, and leave a bigint as text. */
function getTypeParser(type: number): (text: string) => unknown {
  if ([BOOL, BYTEA, INT2, INT4, FLOAT4, FLOAT8].includes(type)) return pg.types.getTypeParser(type);
  return type === INT8 ? BigInt : String;
}

/** Text that any server reads back as the same value, and a limit on waiting for locks unless one is set. */
const SETTINGS = `SET DateStyle = ISO; SET IntervalStyle = postgres; SET extra_float_digits = 3;
  SELECT set_config('lock_timeout', '10s', false) WHERE current_setting('lock_timeout') = '0'`;

const quoted = (name: string): string => name.split(".").map(pg.escapeIdentifier).join(".");

async function connect(url: string): Promise<pg.Client> {
  const client = new pg.Client({
    connectionString: url,
    connectionTimeoutMillis: 30_000,
    types: { getTypeParser },
  });
  // Without a listener, losing an idle connection ends the process. The next query reports it.
  client.on("error", () => {});
  await client.connect();
  await client.query(SETTINGS);
  return client;
}

function explained(error: unknown, table: string): unknown {
  if (!(error instanceof pg.DatabaseError) || error.code !== LOCK_NOT_AVAILABLE) return error;
  return new Error(
    `Waited too long for a lock on ${table}. Another session holds it or waits for it, as ALTER TABLE does until ` +
      "this context stops. Run the job again once that has ended, or add ?lock_timeout=60000 to the URL.",
    { cause: error },
  );
}

async function runOnce(url: string, table: string, sql: string): Promise<void> {
  const client = await connect(url);
  try {
    await client.query(sql);
  } catch (error) {
    throw explained(error, table);
  } finally {
    await client.end();
  }
}

/** Ranges of `key` with about as many rows each. The key should have an index, and need not be unique. */
export function postgresTable(
  url: string,
  table: string,
  key: string,
  partitions: number,
): Source<Row, KeyRange> {
  const [rows, column] = [quoted(table), quoted(key)];
  /** A snapshot lasts as long as the transaction that exported it. */
  const holders = new Map<string, Holder>();
  return {
    async splits() {
      const client = (await connect(url)) as Holder;
      try {
        await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
        await client.query("SET LOCAL idle_in_transaction_session_timeout = 0");
        const kind = await client.query("SELECT relkind FROM pg_class WHERE oid = $1::regclass", [rows]);
        if (!["r", "p", "m"].includes(kind.rows[0].relkind))
          throw new Error(
            `${table} is a view or not a local table. Read a table or a materialized view of it.`,
          );
        const result = await client.query<{ snapshot: string; cuts: string | null }>(
          `SELECT pg_export_snapshot() AS snapshot,
             to_json((percentile_disc($1::float8[]) WITHIN GROUP (ORDER BY ${column}))::text[]) AS cuts FROM ${rows}`,
          [Array.from({ length: partitions - 1 }, (_, index) => (index + 1) / partitions)],
        );
        const [{ snapshot, cuts }] = result.rows;
        holders.set(snapshot, client);
        // A program that never stops its context must still end.
        client.unref();
        const starts = [null, ...new Set(JSON.parse(cuts ?? "[]") as string[])];
        return starts.map((from, index) => ({ snapshot, from, below: starts[index + 1] ?? null }));
      } catch (error) {
        await client.end();
        throw explained(error, table);
      }
    },

    async *read({ snapshot, from, below }) {
      const client = await connect(url);
      try {
        await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
        await client.query(`SET TRANSACTION SNAPSHOT ${pg.escapeLiteral(snapshot)}`).catch((cause: Error) => {
          throw new Error(
            `Cannot use the snapshot of ${table} (${cause.message}). It ends with the driver's connection, so ` +
              "check what closes idle connections, and read the table again with a new sc.read.",
            { cause },
          );
        });
        const upper = below === null ? "true" : `${column} < ${pg.escapeLiteral(below)}`;
        const lower = from === null ? `OR ${column} IS NULL` : `AND ${column} >= ${pg.escapeLiteral(from)}`;
        // The order is whole, so that a retry gives the same rows in the same order.
        await client.query(
          `DECLARE part CURSOR FOR SELECT * FROM ${rows} WHERE ${upper} ${lower} ORDER BY ${column}, tableoid, ctid`,
        );
        for (let batch; (batch = await client.query<Row>("FETCH 1000 FROM part")).rows.length > 0;)
          yield batch.rows;
      } catch (error) {
        throw explained(error, table);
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

/** Refuses what pg would change: it sends a missing field as NULL, a Map as {}, and [] as {} even to jsonb. */
function parameterOf(value: unknown, { name, dataTypeID }: pg.FieldDef): unknown {
  if (value === undefined)
    throw new Error(`A record has no ${name}. Give it null, or leave that column out to get its default.`);
  if (Object.is(value, -0)) return "-0";
  if (typeof value !== "object" || value === null || value instanceof Date || value instanceof Uint8Array)
    return value;
  if (Array.isArray(value) && ![JSON_TEXT, JSONB].includes(dataTypeID)) return value;
  throw new Error(`A record's ${name} is an object. Give its text, as JSON.stringify does for JSON.`);
}

/** Attempts write to a staging table, and one transaction moves the winners' rows. Make one for each save. */
export function postgresInsert<T extends Record<string, unknown>>(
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
        table,
        `CREATE TABLE ${staging} AS SELECT text '' AS flashover_attempt, ${names} FROM ${target} WITH NO DATA`,
      ),

    async open({ attemptId }) {
      const client = await connect(url);
      return {
        async write(records) {
          const { fields } = await client.query(`SELECT ${names} FROM ${staging} LIMIT 0`);
          for (let at = 0; at < records.length; at += rowsAtOnce) {
            const values: unknown[] = [];
            const tuples = records.slice(at, at + rowsAtOnce).map((record) => {
              const places = columns.map(
                (column, index) => `$${values.push(parameterOf(record[column], fields[index]))}`,
              );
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
        table,
        `INSERT INTO ${target} (${names}) SELECT ${names} FROM ${staging}
           WHERE flashover_attempt = ANY (ARRAY[${winners.map(pg.escapeLiteral).join(", ")}]::text[]);
         DROP TABLE ${staging}`,
      ),
    abort: () => runOnce(url, staging, `DROP TABLE IF EXISTS ${staging}`),
  };
}
