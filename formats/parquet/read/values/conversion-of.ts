import { uuidOf } from "../../../input/logical-values.js";
import { parseJson } from "../../../json/parse-json.js";
import type { Leaf } from "../columns.js";
import { Unsupported } from "../problems.js";
import { type Conversion, fromBytes } from "./conversion.js";
import { decimals, fromUnscaled } from "./decimals.js";
import { geometryOf } from "./geometry.js";
import type { Calendar } from "./legacy-calendar.js";
import { booleans, doubles, float16s, floats, int32s, int64s, uint32s } from "./numbers.js";
import { convertStrings } from "./strings.js";
import { dates, int96s, timestamps } from "./times.js";
import { variantDecimal } from "./variant-binary.js";

/** What decides a value besides its type. */
export interface ValueRules {
  calendar: Calendar;
  keepsBigints: boolean;
  rawTimes: boolean;
  /** A shredded value must read as it would in binary. */
  inVariant?: boolean;
}

const views = fromBytes((bytes) => bytes);
const copyOf = (bytes: Buffer): Buffer => Buffer.from(bytes);

export function conversionOf({ type, element, path }: Leaf, rules: ValueRules): Conversion {
  const { calendar, rawTimes, inVariant = false } = rules;
  const stored = element.type!;
  switch (type.name) {
    case "boolean":
      return booleans;
    case "integer":
    case "time": {
      const signed = type.name !== "integer" || type.signed;
      if (stored === "INT64") return int64s(signed, rules.keepsBigints || inVariant);
      return signed ? int32s : uint32s;
    }
    case "float":
      return floats;
    case "double":
      return doubles;
    case "float16":
      return float16s;
    case "decimal":
      return inVariant
        ? fromUnscaled(stored, (unscaled) => variantDecimal(unscaled, type.scale))
        : decimals(type, stored);
    case "date":
      return dates(calendar.dates);
    case "timestamp":
      // Spark's timestamps without a zone came after the change of calendar.
      return timestamps(type.unit, type.utc ? calendar.timestamps : undefined, rawTimes);
    case "int96":
      return int96s(calendar.int96, rawTimes);
    case "string":
      return { convert: convertStrings };
    case "json":
      return { convert: convertStrings, finish: parseJson };
    case "uuid":
      return fromBytes(uuidOf);
    case "bytes":
      return { ...views, finish: copyOf };
    case "geometry":
      return { ...views, finish: geometryOf };
    case "unsupported":
      throw new Unsupported(`${type.what}, in the column ${path},`);
  }
}
