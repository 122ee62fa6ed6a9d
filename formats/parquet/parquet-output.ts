import { crc32, gzipSync } from "node:zlib";
import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { FlashoverError } from "../../base/errors.js";
import type { OutputFormat } from "../format.js";
import type { Row } from "../input/row-maker.js";
import { asRow, fieldOf } from "../output/rows.js";
import { spanOf } from "./column-chunks.js";
import type { SaveParquetOptions } from "./options.js";
import { CREATED_BY, encodeOwnMetadata, type OwnMetadata } from "./own-metadata.js";
import {
  encodeValue,
  type Fields,
  holdsInt64,
  inferFields,
  refuseUnknownFields,
  schemaElements,
} from "./schema.js";

const CODECS = { none: "UNCOMPRESSED", snappy: "SNAPPY", gzip: "GZIP" } as const;

/** A row group is held in memory as objects, so it is smaller than the JVM's 128 MB. */
const GROUP_ROWS = 100_000;
const GROUP_BYTES = 24 << 20;

/** Spark refuses a file with no columns. */
const PLACEHOLDER: Fields = { value: "string" };

export const parquetOutput: OutputFormat<SaveParquetOptions> = ({ compression = "snappy", schema = {} }) => {
  const bytes = new ByteWriter();
  const own: OwnMetadata = { bigints: [], checksums: {} };
  let file: { fields: Fields; writer: ParquetWriter } | undefined;
  let rows: Row[] = [];
  let rowBytes = 0;
  let isEmpty = true;

  const begin = (): NonNullable<typeof file> => {
    const inferred = inferFields(rows, schema);
    const hasColumns = Object.keys(inferred).length > 0;
    if (!hasColumns && rows.length > 0) {
      throw new FlashoverError(
        "BAD_RECORD",
        "Cannot write objects with no fields as Parquet. Name a column in the option schema.",
      );
    }
    const fields = hasColumns ? inferred : PLACEHOLDER;
    own.bigints = Object.keys(fields).filter(
      (name) => !Object.hasOwn(schema, name) && holdsInt64(fields[name]),
    );
    const writer = new ParquetWriter({
      writer: bytes,
      schema: schemaElements(fields),
      codec: CODECS[compression],
      compressors: { GZIP: (page) => gzipSync(page) },
      createdBy: CREATED_BY,
    });
    return { fields, writer };
  };
  const drain = (): Buffer => {
    const written = Buffer.from(bytes.getBuffer());
    bytes.index = 0;
    return written;
  };
  const writeGroup = (): Buffer => {
    const { fields, writer } = (file ??= begin());
    if (rows.length === 0) return drain();
    for (const row of rows) refuseUnknownFields(row, fields, "");
    const columnData = Object.entries(fields).map(([name, type]) => {
      const data = rows.map((row) => encodeValue(fieldOf(row, name), type, name));
      // A dictionary would take -0 for 0.
      return { name, data, encoding: holdsNegativeZero(data) ? ("PLAIN" as const) : undefined };
    });
    // It returns a promise only for a writer that flushes, which ours does not.
    void writer.write({ columnData, rowGroupSize: rows.length });
    [rows, rowBytes, isEmpty] = [[], 0, false];

    const written = drain();
    const base = bytes.offset - written.length;
    for (const { meta_data } of writer.row_groups.at(-1)!.columns) {
      const { from, to } = spanOf(meta_data!);
      own.checksums[from] = crc32(written.subarray(from - base, to - base));
    }
    return written;
  };

  return {
    extension: ".parquet",
    *encode(records) {
      for (const record of records) {
        rows.push(asRow(record, "Parquet"));
        rowBytes += roughSize(record, 0);
        if (rows.length >= GROUP_ROWS || rowBytes >= GROUP_BYTES) yield writeGroup();
      }
    },
    *finish() {
      yield writeGroup();
      file!.writer.kvMetadata = encodeOwnMetadata(own);
      void file!.writer.finish();
      yield drain();
    },
    // Spark takes a folder's schema from one file, so a file with no columns would hide all the data.
    summary: () => (isEmpty ? { dispensable: true } : { columns: JSON.stringify(file!.fields, inNameOrder) }),
  };
};

function holdsNegativeZero(value: unknown): boolean {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return Object.is(value, -0);
  return (Array.isArray(value) ? value : Object.values(value)).some(holdsNegativeZero);
}

function inNameOrder(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value!).sort(([a], [b]) => (a < b ? -1 : 1)));
}

function roughSize(value: unknown, depth: number): number {
  if (typeof value === "string" || value instanceof Uint8Array) return 16 + value.length;
  if (typeof value !== "object" || value === null || depth > 4) return 16;
  let size = 16;
  for (const child of Array.isArray(value) ? value : Object.values(value))
    size += roughSize(child, depth + 1);
  return size;
}
