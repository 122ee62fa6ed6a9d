// Files that Spark wrote. fixtures/spark/make.py has the queries.
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { read } from "./harness.js";

const rowsOf = (name) =>
  read("parquet", fileURLToPath(new URL(`fixtures/spark/${name}.parquet`, import.meta.url)));

it.each(["legacy-utc", "legacy-los-angeles", "legacy-kolkata", "legacy-paris", "legacy-offset", "corrected"])(
  "reads the dates and instants that Spark meant (%s)",
  async (name) => {
    const rows = await rowsOf(`calendar-${name}`);
    expect(rows).toHaveLength(34);
    // Spark wrote this instant a day late, as it fell in the ten days that the old calendar lacks.
    if (name === "legacy-offset") rows.find(({ days }) => days === -141_427).millis += 86_400_000;
    expect(rows).toEqual(
      rows.map(({ days, millis }) => {
        const instant = new Date(millis);
        return {
          days,
          millis,
          date: new Date(days * 86_400_000),
          instant,
          list: [instant],
          local: new Date("1000-01-01"),
        };
      }),
    );
  },
);

it("reads Spark's legacy lists, in Hadoop's LZ4", async () => {
  expect(await rowsOf("legacy-lists")).toEqual([
    {
      items: [{ sku: "a", qty: 2 }],
      one: [{ sku: "a" }],
      grid: [[1, 2], [3]],
      holes: [1, null],
      map: { k: [1] },
      price: 12.34,
    },
  ]);
});

it.each(["binary", "shredded"])("reads a %s VARIANT", async (name) => {
  const rows = await rowsOf(`variant-${name}`);
  expect(rows.map(({ json }) => json)).toStrictEqual([
    { price: 19.99, wide: "12345678901234567890.123", tags: [1.5, null], on: false, value: "" },
    { price: -0.05, wide: 1.5, tags: [], on: null, ["__proto__"]: { big: 9007199254740993n } },
    { price: "free" },
    0,
    null,
    null,
  ]);
  expect(rows[0].typed).toEqual({
    day: new Date("2024-02-29"),
    at: new Date(-1),
    bytes: Buffer.from([0, 255]),
    real: 0.5,
  });
});
