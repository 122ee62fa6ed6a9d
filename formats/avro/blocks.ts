import { BATCH_SIZE, type Batch, type Batches } from "../../base/records.js";
import { ByteReader } from "../input/byte-reader.js";
import { findMarker } from "../input/find-marker.js";
import type { InputFile } from "../input/input-file.js";
import { calendarOf } from "../parquet/read/values/legacy-calendar.js";
import { Cursor, MAX_VARINT_BYTES } from "./cursor.js";
import { decoderOf } from "./decoder.js";
import { explained, Oversized } from "./errors.js";
import type { Header } from "./header.js";
import type { ValueOptions } from "./logical-types.js";

const BATCH_BYTES = 1 << 20;

/** Writers end a block after 16 KB to a few MB, so a small `maxRecordBytes` must not refuse ordinary ones. */
const ORDINARY_BLOCK_BYTES = 16 << 20;

/** The records of the blocks whose preceding marker starts in the file's range. */
export async function* readRecords(file: InputFile, header: Header, options: ValueOptions = {}): Batches {
  const { marker, length } = header;
  const span = await file.span(async (offset) => {
    const found = await findMarker(file, marker, Math.max(offset, length - marker.length));
    return Math.min(found + marker.length, file.size);
  });
  const from = Math.max(span.from, length);
  const input = new ByteReader(file.stream({ from, to: span.to }), from);
  let batch: Batch = [];
  let bytes = 0;
  let offset = from;
  try {
    const decode = decoderOf(header.schema, { ...options, calendar: calendarOf(header.metadata) });
    for (; offset < span.to; offset = input.position) {
      const { count, cursor } = await nextBlock(input, span.to, header, file.maxRecordBytes);
      for (let index = 0; index < count; index++) {
        const start = cursor.position;
        batch.push(decode(cursor));
        if (cursor.position - start > file.maxRecordBytes) throw new Oversized("a record");
        bytes += cursor.position - start;
        if (batch.length < BATCH_SIZE && bytes < BATCH_BYTES) continue;
        yield batch;
        [batch, bytes] = [[], 0];
      }
      if (cursor.position < cursor.buffer.length) {
        throw new Error(`a block holds more than the ${count} records that it claims`);
      }
    }
    yield batch;
  } catch (error) {
    throw explained(file, `byte ${offset}`, error);
  } finally {
    await input.close();
  }
}

async function nextBlock(
  input: ByteReader,
  end: number,
  { marker, codec }: Header,
  maxRecordBytes: number,
): Promise<{ count: number; cursor: Cursor }> {
  const head = new Cursor(await input.peek(2 * MAX_VARINT_BYTES));
  const [count, size] = [head.length(), head.length()];
  input.take(head.position);
  const remaining = end - input.position;
  if (size + marker.length > remaining)
    throw new Error(`a block claims ${size} bytes, but ${remaining} remain`);
  const maxBytes = maxRecordBytes + ORDINARY_BLOCK_BYTES;
  if (size > maxBytes) throw new Oversized("a block");
  const stored = await input.read(size + marker.length);
  if (!stored.subarray(size).equals(marker)) throw new Error("a sync marker is wrong");
  return { count, cursor: new Cursor(await codec(stored.subarray(0, size), maxBytes)) };
}
