import type { ParquetType } from "hyparquet";
import { type DecimalType, decimalValue, signedOf } from "../../../input/logical-values.js";
import { ends, starts } from "../encodings/stored.js";
import { type Conversion, fromBytes, fromNumbers } from "./conversion.js";

/** Up to here a power of ten is exact, so one division rounds just as parsing the digits does. */
const MAX_EXACT_POWER = 22;

export function decimals(type: DecimalType, stored: ParquetType): Conversion {
  const isNumber = typeof decimalValue(0n, type) === "number";
  if (isNumber && type.scale >= 0 && type.scale <= MAX_EXACT_POWER) return divided(type.scale, stored);
  return fromUnscaled(stored, (unscaled) => decimalValue(unscaled, type));
}

export function fromUnscaled(stored: ParquetType, valueOf: (unscaled: bigint) => unknown): Conversion {
  if (stored === "INT32")
    return fromNumbers(4, (view, offset) => valueOf(BigInt(view.getInt32(offset, true))));
  if (stored === "INT64") return fromNumbers(8, (view, offset) => valueOf(view.getBigInt64(offset, true)));
  return fromBytes((bytes) => valueOf(signedOf(bytes)));
}

function divided(scale: number, stored: ParquetType): Conversion<Float64Array> {
  const divisor = Number(`1e${scale}`);
  const size = stored === "INT32" ? 4 : stored === "INT64" ? 8 : undefined;
  return {
    asDoubles: true,
    convert({ bytes, view, offset }, count, out, at) {
      for (let i = 0; i < count; i++) {
        let unscaled = 0;
        if (size === 4) {
          unscaled = view.getInt32(offset + 4 * i, true);
        } else if (size === 8) {
          unscaled = view.getInt32(offset + 8 * i + 4, true) * 2 ** 32 + view.getUint32(offset + 8 * i, true);
        } else if (starts[i] < ends[i]) {
          unscaled = view.getInt8(starts[i]);
          for (let byte = starts[i] + 1; byte < ends[i]; byte++) unscaled = unscaled * 256 + bytes[byte];
        }
        if (!Number.isSafeInteger(unscaled))
          throw new Error("a decimal has more digits than its type allows");
        out[at + i] = unscaled / divisor;
      }
    },
  };
}
