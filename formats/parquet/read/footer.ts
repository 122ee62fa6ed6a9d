import type { FileMetaData } from "hyparquet";
import type { InputFile, Span } from "../../input/input-file.js";
import { type OwnMetadata, ownMetadataOf } from "../own-metadata.js";
import { type Column, columnsOf, leavesOf } from "./columns.js";
import { Cursor } from "./cursor.js";
import { explained } from "./problems.js";
import { schemaElementOf } from "./schema-elements.js";
import { readStruct, type Struct } from "./thrift.js";

/** Most footers come with the first request. */
const TAIL_BYTES = 64 << 10;
const ORDINARY_FOOTER_BYTES = 16 << 20;
/** Before 1.2.9, parquet-mr left the header of the dictionary page out of a chunk's size. */
const SHORT_CHUNKS = /^parquet-mr($| version (0\.|1\.[01]\.|1\.2\.[0-8]\b))/;
const DICTIONARY_HEADER_BYTES = 100;

export interface Footer {
  rows: number;
  columns: Column[];
  rowGroups: RowGroup[];
  /** The file's key-value metadata. */
  metadata: Map<string, string>;
  own: OwnMetadata;
  /** For each leaf, the id of the order that its statistics follow, if the file gives one. */
  columnOrders: number[];
}

export interface RowGroup {
  index: number;
  rows: number;
  /** Of its first row, among the rows of the file. */
  position: number;
  /** The group belongs to the range that holds this byte. */
  start: number;
  /** One for each leaf. */
  chunks: Chunk[];
}

/** The pages of one leaf in one row group. */
export interface Chunk extends Span {
  codec: number;
  /** Counts nulls and empty lists too. */
  values: number;
  expandedBytes: number;
  statistics?: Struct;
  /** Why the pages cannot be read. */
  obstacle?: string;
}

export async function readFooter(file: InputFile): Promise<Footer> {
  const place = "its footer";
  const tail = await file.read(Math.max(0, file.size - TAIL_BYTES), file.size);
  if (tail.length < 8 || tail.toString("latin1", tail.length - 4) !== "PAR1") {
    throw file.damaged(
      place,
      "it does not end as a Parquet file does. It is truncated, encrypted or of another format.",
    );
  }
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length > file.size)
    throw file.corrupt(place, `it claims ${length} bytes, which is more than the file has`);
  if (length > Math.max(file.maxRecordBytes, ORDINARY_FOOTER_BYTES))
    throw file.tooLarge(undefined, "the footer");
  const bytes =
    length <= tail.length
      ? tail
      : Buffer.concat([await file.read(file.size - length, file.size - tail.length), tail]);
  try {
    return footerOf(readStruct(new Cursor(bytes.subarray(-length, -8))), file.size);
  } catch (error) {
    throw explained(error, file, place);
  }
}

function footerOf(struct: Struct, fileSize: number): Footer {
  const createdBy = struct.text(6);
  const pairs = struct.structs(5).map((pair) => ({ key: pair.text(1) ?? "", value: pair.text(2) ?? "" }));
  const metadata = new Map(pairs.map(({ key, value }) => [key, value]));
  const columns = columnsOf(struct.structs(2).map(schemaElementOf), geometriesOf(metadata.get("geo")));
  const leaves = columns.flatMap(leavesOf);
  const padding = SHORT_CHUNKS.test(createdBy ?? "") ? DICTIONARY_HEADER_BYTES : 0;

  let position = 0;
  const rowGroups = struct.structs(4).map((group, index): RowGroup => {
    const rows = group.count(3);
    const chunks = group.structs(1).map((chunk) => chunkOf(chunk, padding, fileSize));
    // A count may rest on the footer alone, so every column must bear it out.
    const agrees = ({ values, obstacle }: Chunk, leaf: number): boolean =>
      obstacle !== undefined || (leaves[leaf].repetition > 0 ? values >= rows : values === rows);
    if (rows > 0 && (chunks.length !== leaves.length || !chunks.every(agrees)))
      throw new Error(`row group ${index} claims ${rows} rows, but its columns do not`);
    const start = chunks.reduce((least, { from }) => Math.min(least, from), fileSize - 1);
    position += rows;
    return { index, rows, position: position - rows, start, chunks };
  });
  // Early writers in Rust left the total at zero.
  const stated = struct.count(3);
  if (stated !== position && stated !== 0)
    throw new Error(`it claims ${stated} rows, but its row groups ${position}`);

  const own = ownMetadataOf({ created_by: createdBy, key_value_metadata: pairs } as FileMetaData);
  const columnOrders = struct.structs(7).map(({ choice }) => choice);
  return { rows: position, columns, rowGroups, metadata, own, columnOrders };
}

function chunkOf(chunk: Struct, padding: number, fileSize: number): Chunk {
  const details = chunk.struct(3);
  const obstacle = chunk.struct(8) ? "encryption" : chunk.text(1) ? "data in another file" : undefined;
  if (obstacle) return { from: fileSize, to: fileSize, codec: 0, values: 0, expandedBytes: 0, obstacle };
  if (!details) throw new Error("a column has no metadata");
  // Either offset may be zero, for a page that is not there.
  const [data, dictionary] = [details.count(9), details.number(11) ?? 0];
  const from = dictionary > 0 && (dictionary < data || data === 0) ? dictionary : data;
  const to = from + details.count(7);
  return {
    from,
    to: Math.max(to, Math.min(to + padding, fileSize)),
    codec: details.count(4),
    values: details.count(5),
    expandedBytes: details.count(6),
    statistics: details.struct(12),
  };
}

function geometriesOf(geoParquet: string | undefined): string[] {
  if (!geoParquet) return [];
  const { columns } = Object(JSON.parse(geoParquet)) as { columns?: Record<string, { encoding?: string }> };
  return Object.entries(columns ?? {}).flatMap(([name, { encoding }]) => (encoding === "WKB" ? name : []));
}
