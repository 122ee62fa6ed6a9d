// The old and rare forms that the format asks a reader to know.
import { readFileSync } from "node:fs";
import { parquetReadObjects } from "hyparquet";
import { describe, expect, it } from "vitest";
import { failure, read } from "./harness.js";
import {
  byHand,
  byteArrays,
  BYTES,
  DATE,
  DOUBLE,
  doubles,
  FLOAT,
  INT32,
  int32s,
  INT96,
  INTERVAL,
  LIST,
  MAP,
  MAP_KEY_VALUE,
  optional,
  repeated,
  required,
  UTF8,
} from "./parquet-by-hand.js";

const valuesOf = async (...file) => (await read("parquet", byHand(...file))).map(({ a }) => a);
const x = required("x", INT32);
/** Three rows: two items, none, and null. */
const twoItems = { repetitions: [0, 1, 0, 0], definitions: [2, 2, 1, 0], values: int32s(1, 2) };

describe("lists", () => {
  it.each([
    ["a repeated value", repeated("element", INT32), [1, 2]],
    ["a repeated group called array", repeated("array", [x]), [{ x: 1 }, { x: 2 }]],
    ["a repeated group called after the list", repeated("a_tuple", [x]), [{ x: 1 }, { x: 2 }]],
    ["a wrapper of another name", repeated("bag", [x]), [1, 2]],
    ["a wrapper called after another list", repeated("b_tuple", [x]), [1, 2]],
  ])("reads %s", async (_, inner, items) => {
    expect(await valuesOf(3, [optional("a", [inner], LIST)], [twoItems])).toEqual([items, [], null]);
  });

  it("reads a repeated group of several fields", async () => {
    const list = optional("a", [repeated("element", [x, required("y", INT32)])], LIST);
    expect(await valuesOf(3, [list], [twoItems, twoItems])).toEqual([
      [1, 2].map((x) => ({ x, y: x })),
      [],
      null,
    ]);
  });

  it.each([
    [LIST, [[1, 2], []]],
    [undefined, [{ x: [1, 2] }, { x: [] }]],
  ])("takes a repeated group whose one field repeats as the item (%s)", async (annotation, items) => {
    const list = optional("a", [repeated("inner", [repeated("x", INT32)], annotation)], LIST);
    const chunk = { repetitions: [0, 2, 1], definitions: [3, 3, 2], values: int32s(1, 2) };
    expect(await valuesOf(1, [list], [chunk])).toEqual([items]);
  });

  it("knows a list by its logical type alone, and a repeated field with no annotation", async () => {
    const list = optional("a", [repeated("list", [x])], undefined, { 10: { 3: {} } });
    expect(await valuesOf(3, [list], [twoItems])).toEqual([[1, 2], [], null]);
    expect(await valuesOf(3, [optional("a", [repeated("x", INT32)])], [twoItems])).toEqual([
      { x: [1, 2] },
      { x: [] },
      null,
    ]);
  });

  it("joins a row that goes on in the next page", async () => {
    const page = (repetitions, ...values) => ({
      repetitions,
      definitions: values.map(() => 1),
      values: int32s(...values),
    });
    const pages = [page([0, 1], 1, 2), page([]), page([1], 3), page([1, 0], 4, 5)];
    expect(await valuesOf(2, [repeated("a", INT32)], [{ pages }])).toEqual([[1, 2, 3, 4], [5]]);
  });

  it.each([
    [2, [0, 1, 0, 0], /more rows than its group/],
    [4, [0, 1, 0, 0], /ends too soon/],
    [2, [1, 1, 0, 0], /middle of a row/],
  ])("refuses levels that do not make %i rows", async (rows, repetitions, message) => {
    const list = optional("a", [repeated("x", INT32)], LIST);
    await expect(valuesOf(rows, [list], [{ ...twoItems, repetitions }])).rejects.toEqual(
      failure("BAD_INPUT", /column a\.x/, message),
    );
  });

  it("refuses fields that disagree on a list's length", async () => {
    const other = { ...twoItems, repetitions: [0, 0, 0], definitions: [2, 2, 0] };
    const list = optional("a", [repeated("element", [x, required("y", INT32)])], LIST);
    await expect(valuesOf(3, [list], [twoItems, other])).rejects.toEqual(failure("BAD_INPUT", /disagree/));
  });
});

it.each([MAP, MAP_KEY_VALUE])(
  "reads a map with the annotation %i, whatever its fields are called",
  async (annotation) => {
    const map = optional(
      "a",
      [repeated("map", [required("str", BYTES, UTF8), required("num", INT32)])],
      annotation,
    );
    const keys = { ...twoItems, values: byteArrays("p", "q") };
    expect(await valuesOf(3, [map], [keys, twoItems])).toEqual([{ p: 1, q: 2 }, {}, null]);
  },
);

it.each(["__proto__", '"}; throw 1; //', "a.b", ""])("keeps a field called %j", async (name) => {
  const [row] = await read(
    "parquet",
    byHand(1, [required(name, [required(name, INT32)])], [{ count: 1, values: int32s(7) }]),
  );
  expect(Object.entries(row).map(([key, inner]) => [key, Object.entries(inner)])).toEqual([
    [name, [[name, 7]]],
  ]);
});

it("reads levels that are packed from the highest bit", async () => {
  const values = Buffer.concat([Buffer.from([0b10_00_01_10, 0b10_000000]), int32s(1, 2, 3)]);
  const struct = optional("a", [optional("x", INT32)]);
  expect(await valuesOf(5, [struct], [{ count: 5, levelEncoding: 4, values }])).toEqual([
    { x: 1 },
    null,
    { x: null },
    { x: 2 },
    { x: 3 },
  ]);
});

describe("LZ4", () => {
  const sizes = (...values) => int32s(...values).swap32();
  const literal = (bytes) => Buffer.from([bytes.length << 4, ...bytes]);
  const nulls = { definitions: [0, 0], values: Buffer.alloc(0) };
  const [length, levels] = [int32s(4), Buffer.from([2, 0, 2, 0])];
  const whole = literal([...length, ...levels]);

  it.each([
    ["a bare block", 7, [whole]],
    ["a bare block under the old codec", 5, [whole]],
    ["a Hadoop frame", 5, [sizes(8, 9), whole]],
    ["two Hadoop frames", 5, [sizes(4, 5), literal(length), sizes(4, 5), literal(levels)]],
    ["a Hadoop frame of two blocks", 5, [sizes(8, 5), literal(length), sizes(5), literal(levels)]],
  ])("reads a column of nulls from %s", async (_, codec, parts) => {
    expect(
      await valuesOf(2, [optional("a", BYTES, UTF8)], [{ ...nulls, codec, stored: Buffer.concat(parts) }]),
    ).toEqual([null, null]);
  });

  it.each([[[0x40, 4, 0, 0, 0]], [[0x40, 4, 0, 0, 0, 5, 0]], [[0xf0, 255]]])(
    "refuses the block %j",
    async (bytes) => {
      const chunk = { ...nulls, codec: 7, stored: Buffer.from(bytes) };
      await expect(valuesOf(2, [optional("a", INT32)], [chunk])).rejects.toEqual(
        failure("BAD_INPUT", /LZ4/, /corrupt/),
      );
    },
  );
});

it.each([
  [FLOAT, int32s(-150), Buffer.from(Float32Array.of(NaN).buffer)],
  [DOUBLE, int32s(-150, -1), doubles(NaN)],
])("reads ALP for the type %i as hyparquet does", async (type, least, exception) => {
  const vector = (...deltas) => Buffer.from([3, 1, 1, 0, ...least, 8, ...deltas, 1, 0, ...exception]);
  const vectors = [vector(0, 1, 2, 3, 4, 5, 150, 255), vector(175, 0)];
  const values = Buffer.concat([Buffer.from([0, 0, 3]), int32s(10, 8, 8 + vectors[0].length), ...vectors]);
  const path = byHand(10, [required("a", type)], [{ count: 10, encoding: 10, values }]);
  const rows = await read("parquet", path);
  expect(rows.slice(8)).toEqual([{ a: 0.25 }, { a: NaN }]);
  expect(rows).toEqual(await parquetReadObjects({ file: new Uint8Array(readFileSync(path)).buffer }));
});

it("reads GeoParquet's geometries as GeoJSON", async () => {
  const shape = (code, ...parts) => Buffer.concat([Buffer.from([1]), int32s(code), ...parts]);
  const ring = Buffer.concat([int32s(2), doubles(0, 1, 2, 3)]);
  const shapes = [
    shape(1001, doubles(1, 2, 3)),
    shape(7, int32s(2), shape(2, ring), shape(6, int32s(1), shape(3, int32s(1), ring))),
  ];
  const metadata = { geo: JSON.stringify({ columns: { a: { encoding: "WKB" } } }) };
  const line = [
    [0, 1],
    [2, 3],
  ];
  expect(
    await valuesOf(2, [required("a", BYTES)], [{ count: 2, values: byteArrays(...shapes) }], { metadata }),
  ).toEqual([
    { type: "Point", coordinates: [1, 2, 3] },
    {
      type: "GeometryCollection",
      geometries: [
        { type: "LineString", coordinates: line },
        { type: "MultiPolygon", coordinates: [[line]] },
      ],
    },
  ]);
});

it.each([
  ["2.4.8", "0001-01-01", "0001-01-01"],
  ["3.0.3", "0000-12-30", "0001-01-01"],
  ["3.1.0", "0000-12-30", "0000-12-30"],
  ["10.0.0", "0000-12-30", "0000-12-30"],
])("knows the calendars of Spark %s", async (version, date, int96) => {
  const chunks = [int32s(-719_164), int32s(0, 0, 1_721_424)].map((values) => ({ count: 1, values }));
  const metadata = { "org.apache.spark.version": version };
  expect(
    await read(
      "parquet",
      byHand(1, [required("date", INT32, DATE), required("int96", INT96)], chunks, { metadata }),
    ),
  ).toEqual([{ date: new Date(date), int96: new Date(int96) }]);
});

it.each([
  [required("a", BYTES, INTERVAL), {}, /INTERVAL, in the column a, is not supported.*option columns/],
  [required("a", BYTES), { codec: 3 }, /column a: the codec LZO is not supported/],
  [required("a", BYTES, UTF8), {}, /column a: a string is not valid UTF-8/],
])("names a column that it cannot read, and reads the others (%#)", async (field, more, message) => {
  const path = byHand(
    1,
    [field, x],
    [
      { count: 1, values: byteArrays([0xff]), ...more },
      { count: 1, values: int32s(1) },
    ],
  );
  await expect(read("parquet", path)).rejects.toEqual(failure("BAD_INPUT", message));
  expect(await read("parquet", path, { columns: ["x"] })).toEqual([{ x: 1 }]);
});
