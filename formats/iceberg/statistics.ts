import { isUtf8 } from "node:buffer";
import { narrowed } from "../input/exact-numbers.js";
import { decimalValue, millisecondsOf, MS_PER_DAY, NANOS_PER_MS, signedOf } from "../input/logical-values.js";
import type { ColumnStatistics, FileStatistics } from "../table/snapshot.js";
import type { ByFieldId, ContentFile } from "./manifests.js";
import type { Schemas } from "./schema.js";

type Packed = [
  nulls: Record<string, number>,
  nans: Record<string, number>,
  lower: Record<string, string>,
  upper: Record<string, string>,
];

/** Keeps them as one string until they are wanted: as objects, a large table's would fill the driver's memory. */
export function statisticsOf(file: ContentFile, schemas: Schemas): () => FileStatistics {
  const counts = [file.null_value_counts, file.nan_value_counts].map((each) => pack(each, Number));
  const bounds = [file.lower_bounds, file.upper_bounds].map((each) =>
    pack(each, (bytes) => bytes.toString("base64")),
  );
  return unpacker(JSON.stringify([...counts, ...bounds]), file.record_count, schemas);
}

function pack<T>(entries: ByFieldId<T> | undefined, encode: (value: T) => unknown): object {
  return Object.fromEntries((entries ?? []).map(({ key, value }) => [key, encode(value)]));
}

function unpacker(text: string, rows: number, schemas: Schemas): () => FileStatistics {
  return () => {
    const [nulls, nans, lower, upper] = JSON.parse(text) as Packed;
    const columns = new Map<string, ColumnStatistics>();
    for (const { key } of schemas.columns()) {
      const [min, max] = [lower[key], upper[key]].map((bound) =>
        bound === undefined ? undefined : boundOf(Buffer.from(bound, "base64"), Number(key), schemas),
      );
      columns.set(key, { min, max, nulls: nulls[key], nans: nans[key] });
    }
    return { rows, columns };
  };
}

/** A bound of four bytes was written before its column was promoted. */
function boundOf(bytes: Buffer, id: number, schemas: Schemas): unknown {
  const type = schemas.typeOf(id);
  const isShort = bytes.length === 4;
  switch (type?.kind) {
    case "boolean":
      return bytes[0] !== 0;
    case "integer":
      return isShort ? bytes.readInt32LE() : narrowed(bytes.readBigInt64LE());
    case "float":
    case "double": {
      const value = isShort ? bytes.readFloatLE() : bytes.readDoubleLE();
      return Number.isNaN(value) ? undefined : value;
    }
    case "decimal":
      return decimalValue(signedOf(bytes), type);
    case "date":
    case "timestamp": {
      if (isShort) return new Date(bytes.readInt32LE() * MS_PER_DAY);
      const isNanos = String(schemas.declaredTypeOf(id)).endsWith("_ns");
      return new Date(millisecondsOf(bytes.readBigInt64LE(), isNanos ? NANOS_PER_MS : 1000n));
    }
    case "string":
      return isUtf8(bytes) ? bytes.toString() : undefined;
    case "binary":
      return bytes;
    default:
      return undefined;
  }
}
