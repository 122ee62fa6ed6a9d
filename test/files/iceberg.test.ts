import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { EqualityMatcher } from "../../formats/table/equality-deletes.js";
import { wholeFile } from "../../formats/table/metadata.js";
import { Positions } from "../../formats/table/positions.js";
import { avroOf, record } from "./avro-writer.js";
import { failure, fileOf, folderOf, newRun, range } from "./harness.js";
import { icebergFiles, idRows, idsOf, positionRows, readTable, sources } from "./table-harness.js";

// Every table here is thus a copy of one that was written elsewhere.
const ORIGIN = "s3a://elsewhere/table";
const tableOf = (entries, overrides = {}) => icebergFiles(ORIGIN, entries, overrides);
const read = (files, options = {}) => readTable("iceberg", folderOf(files), options);
const one = [{ bytes: idRows([1]), key_metadata: "" }];
const withoutIds = avroOf(record("row", { old: "long" }), [{ old: 1 }]);

describe("finding the metadata", () => {
  const { "metadata/v1.metadata.json": current, ...rest } = tableOf(one);
  const empty = (more = {}) =>
    JSON.stringify({ ...JSON.parse(current), "current-snapshot-id": -1, "last-updated-ms": 50, ...more });
  const withMetadata = (files) => ({
    ...rest,
    ...Object.fromEntries(Object.entries(files).map(([name, content]) => [`metadata/${name}`, content])),
  });

  it.each([
    [
      "a stale hint",
      { "v9.metadata.json": empty(), "v10.gz.metadata.json": gzipSync(current), "version-hint.text": "9\n" },
    ],
    [
      "a catalog's names",
      { "00000-a.metadata.json": empty(), "00001-b.metadata.json.gz": gzipSync(current) },
    ],
    [
      "a hint that settles a tie",
      { "00001-a.metadata.json": empty(), "00001-b.metadata.json": current, "version-hint.text": "00001-b" },
    ],
    [
      "an old commit that failed",
      {
        "00000-a.metadata.json": empty(),
        "00000-b.metadata.json": empty(),
        "00001-c.metadata.json": current,
      },
    ],
  ])("takes the newest, with %s", async (_what, files) => {
    expect(await read(withMetadata(files))).toEqual([{ id: 1 }]);
  });

  it.each([
    [
      "a hint below a catalog's newest",
      { "00000-a.metadata.json": empty(), "00001-b.metadata.json": current, "version-hint.text": "00000-a" },
    ],
    ["two of one number", { "00001-a.metadata.json": empty(), "00001-b.metadata.json": current }],
    [
      "a table made anew",
      { "00000-a.metadata.json": empty({ "table-uuid": "two" }), "00004-b.metadata.json": current },
    ],
    [
      "a table that moved to a catalog",
      { "00000-a.metadata.json": empty({ "last-updated-ms": 200 }), "v4.metadata.json": current },
    ],
  ])("refuses %s, and then reads the file that it is given", async (_what, files) => {
    const folder = folderOf(withMetadata(files));
    await expect(readTable("iceberg", folder)).rejects.toEqual(
      failure("BAD_INPUT", /Cannot tell/, /Give the path/),
    );
    expect(await readTable("iceberg", join(folder, "metadata", Object.keys(files)[1]))).toEqual([{ id: 1 }]);
  });

  it("refuses a hint that is ahead, and a folder that is no table", async () => {
    await expect(
      read(withMetadata({ "v1.metadata.json": current, "version-hint.text": "2" })),
    ).rejects.toEqual(failure("BAD_INPUT", /names the version 2/));
    await expect(read({})).rejects.toEqual(failure("NOT_FOUND", /not an Iceberg table/));
  });
});

it("tells apart snapshot ids that are one number in JavaScript", async () => {
  const files = tableOf(one);
  const name = "metadata/v1.metadata.json";
  files[name] = files[name].replaceAll('snapshot-id":7', 'snapshot-id":9007199254740993');
  expect(await read(files, { snapshot: "9007199254740993" })).toEqual([{ id: 1 }]);
  await expect(read(files, { snapshot: 9007199254740992n })).rejects.toEqual(
    failure("NOT_FOUND", /no snapshot 9007199254740992/, /9007199254740993/),
  );
  expect(() => sources.iceberg("t", { snapshot: 2 ** 53 })).toThrow(/bigint or a string/);
});

it("reads version 1 with its manifests listed in the snapshot", async () => {
  const files = tableOf(one, {
    "format-version": 1,
    schemas: undefined,
    schema: { fields: [{ id: 1, name: "n", type: "long" }] },
    "partition-specs": undefined,
    "partition-spec": [],
    snapshots: [{ "snapshot-id": 7, manifests: [`${ORIGIN}/metadata/manifest.avro`] }],
  });
  expect(await read(files)).toEqual([{ n: 1 }]);
});

it("gives old files the defaults of later columns", async () => {
  const field = (id, type, fallback) => ({ id, name: `c${id}`, type, "initial-default": fallback });
  const fields = [
    field(1, "long", 9),
    field(2, "timestamptz", "1970-01-01T00:00:01.000999+00:00"),
    field(3, "fixed[2]", "00ff"),
    field(4, "time", "00:00:01.5"),
    field(5, { type: "struct", fields: [field(6, "decimal(20, 2)", "1.50")] }, {}),
    field(
      7,
      { type: "map", key: "int", value: { type: "list", element: "date" } },
      { keys: [1], values: [["1970-01-01"]] },
    ),
    field(8, "unknown", undefined),
  ];
  expect(await read(tableOf(one, { schemas: [{ "schema-id": 0, fields }] }))).toEqual([
    {
      c1: 1,
      c2: new Date(1000),
      c3: Buffer.from([0, 255]),
      c4: 1_500_000,
      c5: { c6: "1.50" },
      c7: new Map([[1, [new Date(0)]]]),
      c8: null,
    },
  ]);
});

describe("deletes", () => {
  it("applies positions from the same commit on, and equalities only from the next", async () => {
    const files = tableOf([
      { bytes: idRows([1, 2, null]), sequence: 4 },
      { bytes: idRows([1, 3, 4]) },
      { bytes: idRows([5]), sequence: 6 },
      { bytes: idRows([6]), status: 2 },
      { bytes: idRows([1, null]), content: 2, equality_ids: [1] },
      { bytes: positionRows(`${ORIGIN}/data/1.avro`, [2]), content: 1 },
      { bytes: positionRows(`${ORIGIN}/data/2.avro`, [0]), content: 1 },
    ]);
    expect(idsOf(await read(files))).toEqual([1, 2, 3, 5]);
    expect(idsOf(await read(files, { minPartitions: 40 }))).toEqual([1, 2, 3, 5]);
  });

  it("matches more keys than it may hold, in several passes", async () => {
    const { store } = newRun().environment;
    const keyed = async (ids) => ({
      file: wholeFile(store, await store.stat(fileOf(idRows(ids)))),
      format: "avro",
    });
    const columns = [{ name: "id", key: "1", id: 1, type: { kind: "integer" } }];
    const deletes = [
      { ...(await keyed([1])), columns },
      { ...(await keyed(range(2500).map((n) => n * 2))), columns },
    ];
    const matcher = new EqualityMatcher(1000);
    for (const ids of [range(5000), [4998, 3, 1]]) {
      const positions = new Positions();
      await matcher.mark(await keyed(ids), {}, deletes, positions);
      expect(ids.filter((_, row) => positions.has(row))).toEqual(
        ids.filter((id) => id === 1 || id % 2 === 0),
      );
    }
  });
});

it.each([
  [/format version 4, which .* not support/, tableOf(one, { "format-version": 4 })],
  [/ORC files.* not support/, tableOf([{ bytes: "", file_format: "ORC" }])],
  [/encryption.* not support/, tableOf([{ bytes: "", key_metadata: "key" }])],
  [/gs:\/\/bucket\/a.* not support/, tableOf([{ bytes: "", file_path: "gs://bucket/a" }])],
  [
    /type 'vector'.* not support/,
    tableOf(one, { schemas: [{ "schema-id": 0, fields: [{ id: 1, name: "v", type: "vector" }] }] }),
  ],
  [/no field ids, and the table has no name mapping/, tableOf([{ bytes: withoutIds }])],
  [
    /manifest\.avro has \d+ of its \d+ bytes/,
    { ...tableOf(one), "metadata/manifest.avro": tableOf([])["metadata/manifest.avro"] },
  ],
  [
    /1\.avro: it lacks the column id/,
    tableOf(
      [
        { bytes: idRows([null]), sequence: 1 },
        { bytes: withoutIds, content: 2, equality_ids: [1] },
      ],
      {
        properties: { "schema.name-mapping.default": "[]" },
      },
    ),
  ],
])("says %s", async (problem, files) => {
  await expect(read(files)).rejects.toEqual(failure("BAD_INPUT", problem));
});
