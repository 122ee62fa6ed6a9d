import { crc32 } from "node:zlib";
import type { AsyncBuffer, ColumnMetaData } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import type { InputFile, Span } from "../input/input-file.js";
import type { OwnMetadata } from "./own-metadata.js";

/** Unwanted bytes between two chunks cost less than a request, up to about this many. */
const MAX_GAP_BYTES = 8 << 10;
const MAX_REQUEST_BYTES = 16 << 20;
/** Writers aim for pages of 1 MB, so a small `maxRecordBytes` must not refuse ordinary ones. */
const ORDINARY_PAGE_BYTES = 16 << 20;

export function spanOf(chunk: ColumnMetaData): Span {
  const from = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  return { from, to: from + Number(chunk.total_compressed_size) };
}

export function arrayBufferOf(bytes: Uint8Array): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}

/** Fetches and checks column chunks, and serves them to the library from memory. */
export async function fetchChunks(
  file: InputFile,
  chunks: ColumnMetaData[],
  own: OwnMetadata,
): Promise<AsyncBuffer> {
  const requests: Span[] = [];
  for (const { from, to } of chunks.map(spanOf).sort((a, b) => a.from - b.from)) {
    if (!(from >= 0 && from <= to && to <= file.size))
      throw new Error(`a column claims the bytes ${from} to ${to}`);
    const last = requests.at(-1);
    if (last && from - last.to <= MAX_GAP_BYTES && to - last.from <= MAX_REQUEST_BYTES)
      last.to = Math.max(last.to, to);
    else requests.push({ from, to });
  }
  const fetched = await Promise.all(requests.map(({ from, to }) => file.read(from, to)));
  const bytesOf = ({ from, to }: Span): Buffer => {
    const index = requests.findIndex((request) => request.from <= from && to <= request.to);
    if (index < 0) throw new Error(`the bytes ${from} to ${to} belong to no column`);
    return fetched[index].subarray(from - requests[index].from, to - requests[index].from);
  };
  for (const chunk of chunks)
    checkChunk(file, chunk, bytesOf(spanOf(chunk)), own.checksums[spanOf(chunk).from]);
  return { byteLength: file.size, slice: (from, to = file.size) => arrayBufferOf(bytesOf({ from, to })) };
}

/** The library verifies no checksum, and allocates whatever a page header asks for. */
function checkChunk(
  file: InputFile,
  chunk: ColumnMetaData,
  bytes: Buffer,
  checksum: number | undefined,
): void {
  const column = `the column ${chunk.path_in_schema.join(".")}`;
  if (checksum !== undefined && crc32(bytes) !== checksum) throw new Error(`${column} fails its checksum`);
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  let remaining = Number(chunk.num_values);
  while (remaining > 0) {
    const header = parquetHeader(reader);
    const { compressed_page_size: stored, uncompressed_page_size: expanded, crc } = header;
    const values = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
    const entries = header.dictionary_page_header?.num_values ?? 0;
    const fits = stored >= 0 && stored <= bytes.length - reader.offset && expanded >= 0;
    if (!fits || !(values >= 0 && values <= remaining && entries <= expanded * 8)) {
      throw new Error(`a page of ${column} claims more than there is`);
    }
    if (expanded > file.maxRecordBytes + ORDINARY_PAGE_BYTES)
      throw file.tooLarge(undefined, `a page of ${column}`);
    const page = bytes.subarray(reader.offset, (reader.offset += stored));
    if (crc !== undefined && (crc32(page) | 0) !== crc)
      throw new Error(`a page of ${column} fails its checksum`);
    remaining -= values;
  }
}
