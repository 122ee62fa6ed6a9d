// Reads and writes a SQLite database through a Source and a Sink of your own.
// It needs a SQLite with no native build: npm install node-sqlite3-wasm
// The database is a local file, so this runs on a local master. For Lambda, connect to a server instead.
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Sink, type Source, SparkContext } from "flashover";
import type * as Sqlite from "node-sqlite3-wasm";

interface Order {
  customer: string;
  cents: number;
}

// The package reads its WebAssembly from its own folder, so tasks load it from there and not from a bundle.
const here = import.meta.url;

function withDatabase<T>(file: string, work: (database: Sqlite.Database) => T): T {
  const { Database } = createRequire(here)("node-sqlite3-wasm") as typeof Sqlite;
  const database = new Database(file);
  try {
    database.exec("PRAGMA busy_timeout = 30000");
    return work(database);
  } finally {
    database.close();
  }
}

/** A split for each range of ids. */
function orders(file: string, rowsPerSplit: number): Source<Order, [number, number]> {
  return {
    splits() {
      const last = withDatabase(file, (database) =>
        Number(database.get("SELECT max(id) AS id FROM orders")?.id),
      );
      const count = Math.ceil(last / rowsPerSplit);
      return Array.from({ length: count }, (_, index) => [
        index * rowsPerSplit + 1,
        (index + 1) * rowsPerSplit,
      ]);
    },
    *read(ids) {
      const rows = withDatabase(file, (database) =>
        database.all("SELECT * FROM orders WHERE id BETWEEN ? AND ?", ids),
      );
      yield rows.map((row) => ({ customer: String(row.customer), cents: Number(row.cents) }));
    },
  };
}

/** Attempts write to a staging table. One transaction publishes the winners, so a retry counts once. */
function totals(file: string): Sink<[string, number], string> {
  return {
    open: ({ attemptId }) => ({
      write: (pairs) =>
        withDatabase(file, (database) => {
          database.exec("BEGIN IMMEDIATE");
          for (const pair of pairs) database.run("INSERT INTO staged VALUES (?, ?, ?)", [attemptId, ...pair]);
          database.exec("COMMIT");
        }),
      commit: () => attemptId,
    }),
    commit: (winners) =>
      withDatabase(file, (database) => {
        database.exec("BEGIN IMMEDIATE; DELETE FROM totals");
        for (const id of winners)
          database.run("INSERT INTO totals SELECT customer, cents FROM staged WHERE attempt = ?", id);
        database.exec("DELETE FROM staged; COMMIT");
      }),
    abort: () => withDatabase(file, (database) => database.exec("DELETE FROM staged")),
  };
}

const folder = mkdtempSync(join(tmpdir(), "flashover-database-"));
const file = join(folder, "shop.sqlite");
const sc = new SparkContext({ appName: "database", master: "local[*]" });
try {
  withDatabase(file, (database) =>
    database.exec(`
      CREATE TABLE orders (id INTEGER PRIMARY KEY, customer TEXT, cents INTEGER);
      CREATE TABLE staged (attempt TEXT, customer TEXT, cents INTEGER);
      CREATE TABLE totals (customer TEXT PRIMARY KEY, cents INTEGER);
      WITH RECURSIVE ids(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM ids WHERE id < 10000)
      INSERT INTO orders SELECT id, 'customer ' || (id % 3), id FROM ids`),
  );

  await sc
    .read(orders(file, 2500))
    .map((order) => [order.customer, order.cents])
    .reduceByKey((a, b) => a + b)
    .saveTo(totals(file));

  for (const row of withDatabase(file, (database) =>
    database.all("SELECT * FROM totals ORDER BY customer"),
  )) {
    console.log(`${String(row.customer)}: ${String(row.cents)}`);
  }
} finally {
  await sc.stop();
  rmSync(folder, { recursive: true });
}
