import { brotliDecompressSync, gunzipSync } from "node:zlib";
import {
  type AsyncBuffer,
  type ColumnMetaData,
  type Compressors,
  type FileMetaData,
  parquetMetadataAsync,
  parquetScan,
  parquetSchema,
  type RowGroup,
  type SchemaTree,
} from "hyparquet";
import { compressors as portable } from "hyparquet-compressors";
import { FlashoverError, messageOf } from "../../base/errors.js";
import { BATCH_SIZE, type Batch, type Batches, preview } from "../../base/records.js";
import type { InputFormat } from "../format.js";
import type { InputFile } from "../input/input-file.js";
import { rowMaker } from "../input/row-maker.js";
import { arrayBufferOf, fetchChunks, spanOf } from "./column-chunks.js";
import type { ParquetFileOptions } from "./options.js";
import { ownMetadataOf } from "./own-metadata.js";
import { converterOf, forLibrary, parsers } from "./values.js";

/** A large row group is decoded in slabs of about this size, counting a fixed cost for each value. */
const SLAB_BYTES = 48 << 20;
const BYTES_PER_VALUE = 24;

const compressors: Compressors = {
  ...portable,
  GZIP: (bytes, length) => new Uint8Array(gunzipSync(bytes, { maxOutputLength: length + 1 })),
  BROTLI: (bytes, length) => new Uint8Array(brotliDecompressSync(bytes, { maxOutputLength: length + 1 })),
};

export const parquetInput: InputFormat<ParquetFileOptions> = {
  skipsBytes: true,

  cutPoints: async (file) =>
    (await readFooter(file)).row_groups
      .map(startOf)
      .sort((a, b) => a - b)
      .slice(1),

  async *read(file, options) {
    let place = "its footer";
    try {
      const metadata = await readFooter(file);
      const columns = wantedColumns(file, metadata, options);
      for (const [index, group] of metadata.row_groups.entries()) {
        place = `row group ${index}`;
        const start = Math.min(Math.max(startOf(group), 0), file.size - 1);
        if (start >= file.start && start < file.end) yield* readGroup(file, metadata, group, columns);
      }
    } catch (error) {
      if (error instanceof FlashoverError) throw error;
      const problem = messageOf(error).replace(/^parquet /, "");
      if (!/support|encrypt/i.test(problem)) throw file.corrupt(place, problem, error);
      throw file.error(
        place,
        `${problem}. Leave that column out with the option columns, or rewrite the file.`,
        error,
      );
    }
  },
};

async function readFooter(file: InputFile): Promise<FileMetaData> {
  const source: AsyncBuffer = {
    byteLength: file.size,
    async slice(start, end = file.size) {
      if (end - start > Math.max(file.maxRecordBytes, 16 << 20)) throw file.tooLarge(undefined, "the footer");
      const bytes = await file.read(start, end);
      if (end === file.size && bytes.toString("latin1", bytes.length - 4) !== "PAR1") {
        throw file.error(
          "its footer",
          "it does not end as a Parquet file does. It is truncated, encrypted or of another format.",
        );
      }
      return arrayBufferOf(bytes);
    },
  };
  const metadata = await parquetMetadataAsync(source, { initialFetchSize: 64 << 10 });
  const rows = metadata.row_groups.reduce((sum, group) => sum + group.num_rows, 0n);
  if (rows !== metadata.num_rows)
    throw new Error(`it claims ${metadata.num_rows} rows, but its row groups ${rows}`);
  return metadata;
}

function chunksOf(group: RowGroup): ColumnMetaData[] {
  return group.columns.map(({ meta_data }) => {
    if (!meta_data) throw new Error("a column is encrypted, or has no metadata");
    return meta_data;
  });
}

function startOf(group: RowGroup): number {
  return chunksOf(group).reduce((least, chunk) => Math.min(least, spanOf(chunk).from || 0), Infinity);
}

function wantedColumns(
  file: InputFile,
  metadata: FileMetaData,
  { columns }: ParquetFileOptions,
): SchemaTree[] {
  const all = parquetSchema(metadata).children;
  if (!columns || metadata.num_rows === 0n) return all;
  return columns.map((name) => {
    const column = all.find(({ element }) => element.name === name);
    if (column) return column;
    const names = all.slice(0, 40).map(({ element }) => element.name);
    throw file.error(undefined, `it has no column ${preview(name)}. Its columns are ${names.join(", ")}.`);
  });
}

async function* readGroup(
  file: InputFile,
  metadata: FileMetaData,
  group: RowGroup,
  columns: SchemaTree[],
): Batches {
  const rows = Number(group.num_rows);
  if (rows === 0) return;
  const own = ownMetadataOf(metadata);
  const names = columns.map(({ element }) => element.name);
  const chunks = chunksOf(group).filter((chunk) => names.includes(chunk.path_in_schema[0]));
  if (chunks.length === 0 || chunks.some((chunk) => chunk.num_values < group.num_rows)) {
    throw new Error(`it claims ${rows} rows, but its columns hold fewer`);
  }
  const scan = await parquetScan({
    file: await fetchChunks(file, chunks, own),
    metadata: {
      ...metadata,
      schema: metadata.schema.map(forLibrary),
      row_groups: [group],
      num_rows: group.num_rows,
    },
    columns: names,
    compressors,
    parsers,
    utf8: false,
    useOffsetIndex: false,
  });
  // The library can skip pages of flat columns only. The scan keeps a nested one, and then serves parts of it.
  for (const { children, element } of columns) {
    if (children.length > 0) await scan.readColumn({ column: element.name, rowStart: 0, rowEnd: rows });
  }

  const converters = columns.map((column) => converterOf(column, own.bigints.includes(column.element.name)));
  const makeRow = rowMaker(names);
  const cells: unknown[] = [];
  const bytes = chunks.reduce(
    (sum, chunk) => sum + Number(chunk.total_uncompressed_size) + rows * BYTES_PER_VALUE,
    1,
  );
  const slabRows = Math.max(BATCH_SIZE, Math.ceil((rows * SLAB_BYTES) / bytes));
  for (let rowStart = 0; rowStart < rows; rowStart += slabRows) {
    const count = Math.min(slabRows, rows - rowStart);
    const slab: ArrayLike<unknown>[] = [];
    for (const column of names)
      slab.push(await scan.readColumn({ column, rowStart, rowEnd: rowStart + count }));
    if (slab.some(({ length }) => length !== count)) throw new Error("its columns differ in length");
    for (let row = 0; row < count;) {
      const batch: Batch = [];
      for (const end = Math.min(count, row + BATCH_SIZE); row < end; row++) {
        for (let column = 0; column < slab.length; column++) {
          const value = slab[column][row] ?? null;
          cells[column] = converters[column] ? converters[column]!(value) : value;
        }
        batch.push(makeRow(cells));
      }
      yield batch;
    }
  }
}
