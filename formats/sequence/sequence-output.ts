import { randomBytes } from "node:crypto";
import { deflateSync, gzipSync } from "node:zlib";
import { asPair } from "../../base/records.js";
import type { OutputFormat } from "../format.js";
import { DataOutput } from "./bytes.js";
import { checkConverters, type FieldWriter, fieldWriter } from "./field-writers.js";
import { encodeHeader, markerOf, SYNC_BYTES } from "./header.js";
import type { SaveSequenceOptions } from "./options.js";

// Both as in Hadoop.
const SYNC_INTERVAL_BYTES = 100 << 10;
const BLOCK_BYTES = 1_000_000;

export const sequenceOutput: OutputFormat<SaveSequenceOptions> = (options) => {
  checkConverters(options);
  const { compression = options.compressionType ? "deflate" : "none" } = options;
  const codec = compression === "gzip" || compression === "deflate" ? compression : undefined;
  const compress = codec === "gzip" ? gzipSync : deflateSync;
  const inBlocks = codec !== undefined && options.compressionType !== "record";
  const marker = markerOf(randomBytes(SYNC_BYTES));
  const [output, keyLengths, keys, valueLengths, values] = Array.from({ length: 5 }, () => new DataOutput());
  let writers: FieldWriter[] | undefined;
  let blockRecords = 0;
  let sinceSync = 0;

  const writeHeader = ([key, value]: unknown[]): FieldWriter[] => {
    const chosen = [fieldWriter(options, "keyType", key), fieldWriter(options, "valueType", value)];
    output.raw(
      encodeHeader({
        keyClass: chosen[0].className,
        valueClass: chosen[1].className,
        codec,
        inBlocks,
        marker,
      }),
    );
    return chosen;
  };
  const writeBlock = (): void => {
    output.raw(marker);
    output.vint(blockRecords);
    for (const section of [keyLengths, keys, valueLengths, values]) {
      const bytes = compress(section.drain());
      output.vint(bytes.length);
      output.raw(bytes);
    }
    blockRecords = 0;
  };
  const writeRecord = (): void => {
    if (sinceSync >= SYNC_INTERVAL_BYTES) {
      output.raw(marker);
      sinceSync = 0;
    }
    const [key, value] = [keys.drain(), codec ? compress(values.drain()) : values.drain()];
    output.int(key.length + value.length);
    output.int(key.length);
    output.raw(key);
    output.raw(value);
    sinceSync += 8 + key.length + value.length;
  };

  return {
    extension: "",
    *encode(records) {
      for (const record of records) {
        const pair = asPair(record);
        writers ??= writeHeader(pair);
        const [keyStart, valueStart] = [keys.length, values.length];
        writers[0].write(pair[0], keys);
        writers[1].write(pair[1], values);
        if (inBlocks) {
          keyLengths.vint(keys.length - keyStart);
          valueLengths.vint(values.length - valueStart);
          if (++blockRecords + keys.length + values.length >= BLOCK_BYTES) writeBlock();
        } else {
          writeRecord();
        }
        if (output.length >= BLOCK_BYTES) yield output.drain();
      }
    },
    finish() {
      writers ??= writeHeader([null, null]);
      if (blockRecords > 0) writeBlock();
      return [output.drain()];
    },
  };
};
