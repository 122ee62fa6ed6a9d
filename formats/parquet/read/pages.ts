import { crc32 } from "node:zlib";
import { ByteReader } from "../../input/byte-reader.js";
import type { InputFile } from "../../input/input-file.js";
import { type Expand, expanderOf } from "./codecs.js";
import type { Leaf } from "./columns.js";
import { Cursor } from "./cursor.js";
import { type Integers, levelsOfVersion1, RunLengthDecoder, widthOf } from "./encodings/run-length.js";
import type { Chunk } from "./footer.js";
import { Truncated, Unsupported } from "./problems.js";
import { readStruct, type Struct } from "./thrift.js";

const [DATA_PAGE, INDEX_PAGE, DICTIONARY_PAGE, DATA_PAGE_V2] = Array(4).keys();

/** Writers aim for pages of 1 MB, so a small `maxRecordBytes` must not refuse ordinary ones. */
export const ORDINARY_PAGE_BYTES = 16 << 20;

export interface Page {
  isDictionary: boolean;
  /** Counts nulls and empty lists too. */
  count: number;
  encoding: number;
  repetitions?: Integers;
  definitions?: Integers;
  values: Cursor;
}

/** The pages of one column chunk, checked and expanded, until they have given all of its values. */
export async function* pagesOf(
  file: InputFile,
  leaf: Leaf,
  chunk: Chunk,
  bytes: AsyncIterable<Buffer>,
  checksum: number | undefined,
): AsyncGenerator<Page, void> {
  if (chunk.obstacle) throw new Unsupported(chunk.obstacle);
  if (chunk.to > file.size) throw new Error(`it claims the bytes ${chunk.from} to ${chunk.to}`);
  const expand = await expanderOf(chunk.codec);
  const input = new ByteReader(bytes, chunk.from);
  // Only we write this checksum, and our chunks are small enough to hold.
  if (checksum !== undefined && crc32(await input.peek(chunk.to - chunk.from)) !== checksum)
    throw new Error("it fails its checksum");

  const limit = file.maxRecordBytes + ORDINARY_PAGE_BYTES;
  for (let remaining = chunk.values; remaining > 0;) {
    const header = await readHeader(input, limit);
    const [expanded, stored, crc] = [header.count(2), header.count(3), header.number(4)];
    if (stored > chunk.to - input.position) throw new Error("a page claims more bytes than there are");
    if (Math.max(expanded, stored) > limit)
      throw file.tooLarge(undefined, `a page of the column ${leaf.path}`);
    const body = await input.read(stored);
    if (crc !== undefined && (crc32(body) | 0) !== (crc | 0)) throw new Error("a page fails its checksum");
    if (header.count(1) === INDEX_PAGE) continue;
    const page = pageOf(header, body, leaf, expand);
    if (!page.isDictionary) remaining -= page.count;
    if (remaining < 0) throw new Error("a page claims more values than there are");
    yield page;
  }
}

/** Nothing gives a header's length, and statistics can make it long. */
async function readHeader(input: ByteReader, limit: number): Promise<Struct> {
  for (let wanted = 1; ; wanted = 2 * input.buffered.length) {
    const isFilled = await input.fill(wanted);
    const cursor = new Cursor(input.buffered);
    try {
      const header = readStruct(cursor);
      input.take(cursor.offset);
      return header;
    } catch (error) {
      if (!(error instanceof Truncated && isFilled && wanted < limit)) throw error;
    }
  }
}

function pageOf(header: Struct, body: Buffer, leaf: Leaf, expand: Expand): Page {
  const [type, expanded] = [header.count(1), header.count(2)];
  const details = header.struct(type === DATA_PAGE ? 5 : type === DICTIONARY_PAGE ? 7 : 8);
  if (!details || type > DATA_PAGE_V2) throw new Error("a page is of no known type");
  const count = details.count(1);

  if (type === DATA_PAGE_V2) {
    const cursor = new Cursor(body);
    const levels = (length: number, max: number): Integers | undefined => {
      const bytes = cursor.take(length);
      return max > 0 ? new RunLengthDecoder(new Cursor(bytes), widthOf(max)) : undefined;
    };
    const repetitions = levels(details.count(6), leaf.repetition);
    const definitions = levels(details.count(5), leaf.definition);
    const rest = body.subarray(cursor.offset);
    const isCompressed = (details.boolean(7) ?? true) && rest.length > 0;
    const values = new Cursor(isCompressed ? expand(rest, expanded - cursor.offset) : rest);
    return { isDictionary: false, count, encoding: details.count(4), repetitions, definitions, values };
  }

  const values = new Cursor(expand(body, expanded));
  const encoding = details.count(2);
  if (type === DICTIONARY_PAGE) return { isDictionary: true, count, encoding, values };
  const repetitions = levelsOfVersion1(values, details.number(4), leaf.repetition, count);
  const definitions = levelsOfVersion1(values, details.number(3), leaf.definition, count);
  return { isDictionary: false, count, encoding, repetitions, definitions, values };
}
