import { narrowed } from "../../../input/exact-numbers.js";
import { type Conversion, fromBytes, fromNumbers } from "./conversion.js";

export const booleans: Conversion<unknown[]> = {
  convert({ view, offset }, count, out, at) {
    for (let i = 0; i < count; i++) out[at + i] = view.getInt32(offset + 4 * i, true) !== 0;
  },
};

export const int32s: Conversion<unknown[]> = {
  convert({ view, offset }, count, out, at) {
    for (let i = 0; i < count; i++) out[at + i] = view.getInt32(offset + 4 * i, true);
  },
};

const narrowedInt64s: Conversion<unknown[]> = {
  convert({ view, offset }, count, out, at) {
    for (let i = 0; i < count; i++, offset += 8) {
      const low = view.getInt32(offset, true);
      const high = view.getInt32(offset + 4, true);
      if (high === low >> 31) {
        out[at + i] = low;
      } else {
        const value = high * 2 ** 32 + (low >>> 0);
        out[at + i] = Number.isSafeInteger(value) ? value : view.getBigInt64(offset, true);
      }
    }
  },
};

export const uint32s = fromNumbers(4, (view, offset) => view.getUint32(offset, true));

export function int64s(signed: boolean, keepsBigints: boolean): Conversion {
  if (signed)
    return keepsBigints ? fromNumbers(8, (view, offset) => view.getBigInt64(offset, true)) : narrowedInt64s;
  return fromNumbers(8, (view, offset) => {
    const value = view.getBigUint64(offset, true);
    return keepsBigints ? value : narrowed(value);
  });
}

export const floats: Conversion<Float64Array> = {
  asDoubles: true,
  convert({ view, offset }, count, out, at) {
    for (let i = 0; i < count; i++) out[at + i] = view.getFloat32(offset + 4 * i, true);
  },
};

export const doubles: Conversion<Float64Array> = {
  asDoubles: true,
  convert({ view, offset }, count, out, at) {
    for (let i = 0; i < count; i++) out[at + i] = view.getFloat64(offset + 8 * i, true);
  },
};

export const float16s = fromBytes((bytes) => {
  const bits = bytes.readUInt16LE();
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
});
