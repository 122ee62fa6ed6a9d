// Small tables, as objects of file names and contents. test/interop and test/spark read those of real writers.
import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { deltaSource, icebergSource } from "../../driver/tables/table-sources.js";
import { openReader } from "../../formats/registry.js";
import { avroOf, record } from "./avro-writer.js";
import { newRun, savePart } from "./harness.js";

export const sources = { delta: deltaSource, iceberg: icebergSource };

export async function readTable(kind, path, options = {}, run = newRun(), condition = undefined) {
  const plan = sources[kind](path, options);
  const reader = await openReader(plan.reader, run.io, { condition });
  const rows = [];
  for (const split of await plan.splits(run.environment, condition && { condition, report() {} })) {
    for await (const batch of reader.read(split)) rows.push(...batch);
  }
  return rows;
}

export const byId = (rows) => [...rows].sort((a, b) => a.id - b.id);
export const idsOf = (rows) => byId(rows).map(({ id }) => id);
export const parquetOf = async (ids) =>
  readFileSync(
    await savePart(
      "parquet",
      ids.map((id) => ({ id })),
    ),
  );

/** A deletion vector of positions below 65,536, between its length and its checksum. */
export function framedVector(positions) {
  const shorts = [
    0xd3d1,
    0x6439,
    1,
    0,
    0,
    0,
    0,
    0,
    12346,
    0,
    1,
    0,
    0,
    positions.length - 1,
    16,
    0,
    ...positions,
  ];
  const bytes = Buffer.from(Uint16Array.from(shorts).buffer);
  const framed = Buffer.concat([Buffer.alloc(4), bytes, Buffer.alloc(4)]);
  framed.writeUInt32BE(bytes.length);
  framed.writeUInt32BE(crc32(bytes), bytes.length + 4);
  return framed;
}

export const logName = (version, suffix = "json") =>
  `_delta_log/${String(version).padStart(20, "0")}.${suffix}`;
export const lines = (actions) => actions.map((action) => `${JSON.stringify(action)}\n`).join("");
export const deltaLog = (...commits) =>
  Object.fromEntries(commits.map((actions, version) => [logName(version), lines(actions)]));

export function deltaStart({ columns = {}, protocol = { minReaderVersion: 1 }, ...metaData } = {}) {
  const fields = Object.entries({ id: "double", ...columns }).map(([name, type]) => ({ name, type }));
  return [
    { protocol },
    { metaData: { schemaString: JSON.stringify({ type: "struct", fields }), ...metaData } },
  ];
}

const byFieldId = (name, value) => ["null", { type: "array", items: record(name, { key: "int", value }) }];
const ENTRY = record("entry", {
  status: "int",
  sequence_number: ["null", "long"],
  data_file: record("file", {
    content: "int",
    file_path: "string",
    file_format: "string",
    partition: record("partition", {}),
    record_count: "long",
    key_metadata: ["null", "bytes"],
    equality_ids: ["null", { type: "array", items: "int" }],
    null_value_counts: byFieldId("nulls", "long"),
    nan_value_counts: byFieldId("nans", "long"),
    lower_bounds: byFieldId("lower", "bytes"),
    upper_bounds: byFieldId("upper", "bytes"),
  }),
});
const MANIFEST = record("manifest", {
  manifest_path: "string",
  manifest_length: "long",
  sequence_number: "long",
});

export const idRows = (ids) =>
  avroOf(
    { type: "record", name: "row", fields: [{ name: "id", type: ["null", "long"], "field-id": 1 }] },
    ids.map((id) => ({ id })),
  );

export function positionRows(path, positions) {
  const rows = positions.map((pos) => ({ file_path: path, pos }));
  return avroOf(record("row", { file_path: "string", pos: "long" }), rows);
}

/** Entry n is the file `data/n.avro`, which holds its `bytes`. The snapshot's sequence number is 5. */
export function icebergFiles(location, entries, overrides = {}) {
  const manifest = avroOf(
    ENTRY,
    entries.map(({ sequence, status = 1, ...file }, index) => ({
      status,
      sequence_number: sequence,
      data_file: {
        content: 0,
        file_path: `${location}/data/${index}.avro`,
        file_format: "AVRO",
        partition: {},
        record_count: 1,
        ...file,
      },
    })),
  );
  const metadata = {
    "format-version": 2,
    "table-uuid": "one",
    location,
    "last-updated-ms": 100,
    schemas: [{ "schema-id": 0, fields: [{ id: 1, name: "id", type: "long" }] }],
    "current-schema-id": 0,
    "partition-specs": [{ "spec-id": 0, fields: [] }],
    "current-snapshot-id": 7,
    snapshots: [{ "snapshot-id": 7, "manifest-list": `${location}/metadata/list.avro` }],
    ...overrides,
  };
  return {
    ...Object.fromEntries(entries.map(({ bytes }, index) => [`data/${index}.avro`, bytes])),
    "metadata/manifest.avro": manifest,
    "metadata/list.avro": avroOf(MANIFEST, [
      {
        manifest_path: `${location}/metadata/manifest.avro`,
        manifest_length: manifest.length,
        sequence_number: 5,
      },
    ]),
    "metadata/v1.metadata.json": JSON.stringify(metadata),
  };
}
