import type { TimeUnit } from "hyparquet";
import { millisecondsOf, MS_PER_DAY, NANOS_PER_MS } from "../../../input/logical-values.js";
import { starts } from "../encodings/stored.js";
import { type Conversion, fromBytes, fromNumbers } from "./conversion.js";
import type { Rebase } from "./legacy-calendar.js";

const TICKS_PER_MS: Record<TimeUnit, number> = { MILLIS: 1, MICROS: 1000, NANOS: 1_000_000 };
/** INT96 counts days as astronomers do. */
const JULIAN_DAY_OF_1970 = 2_440_588;

export function dates(rebase: Rebase | undefined): Conversion {
  return asDates(rebase, ({ view, offset }, count, out, at) => {
    for (let i = 0; i < count; i++) out[at + i] = view.getInt32(offset + 4 * i, true) * MS_PER_DAY;
  });
}

export function timestamps(unit: TimeUnit, rebase: Rebase | undefined, asNanos: boolean): Conversion {
  const ticks = TICKS_PER_MS[unit];
  if (asNanos) {
    const nanosPerTick = NANOS_PER_MS / BigInt(ticks);
    return fromNumbers(8, (view, offset) =>
      rebasedNanos(view.getBigInt64(offset, true) * nanosPerTick, rebase),
    );
  }
  return asDates(rebase, ({ view, offset }, count, out, at) => {
    for (let i = 0; i < count; i++) out[at + i] = quotientAt(view, offset + 8 * i, ticks);
  });
}

/** Eight bytes of nanoseconds in the day, and four of the day. */
export function int96s(rebase: Rebase | undefined, asNanos: boolean): Conversion {
  if (asNanos) {
    return fromBytes((bytes) => {
      const midnight = BigInt(bytes.readInt32LE(8) - JULIAN_DAY_OF_1970) * BigInt(MS_PER_DAY) * NANOS_PER_MS;
      return rebasedNanos(midnight + bytes.readBigInt64LE(), rebase);
    });
  }
  return asDates(rebase, ({ view }, count, out, at) => {
    for (let i = 0; i < count; i++) {
      const midnight = (view.getInt32(starts[i] + 8, true) - JULIAN_DAY_OF_1970) * MS_PER_DAY;
      out[at + i] = midnight + quotientAt(view, starts[i], TICKS_PER_MS.NANOS);
    }
  });
}

const dateOf = (milliseconds: number): Date => new Date(milliseconds);

function asDates(
  rebase: Rebase | undefined,
  milliseconds: Conversion<Float64Array>["convert"],
): Conversion<Float64Array> {
  return {
    asDoubles: true,
    convert(stored, count, out, at) {
      milliseconds(stored, count, out, at);
      if (rebase) for (let i = at; i < at + count; i++) out[i] = rebase(out[i]);
    },
    finish: dateOf,
  };
}

/** A 64-bit integer over `divisor`, rounded down. Long division keeps every step exact without a bigint. */
function quotientAt(view: DataView, offset: number, divisor: number): number {
  const high = view.getInt32(offset + 4, true);
  const above = Math.floor(high / divisor);
  const rest = (high - above * divisor) * 2 ** 32 + view.getUint32(offset, true);
  return above * 2 ** 32 + Math.floor(rest / divisor);
}

function rebasedNanos(nanos: bigint, rebase: Rebase | undefined): bigint {
  if (!rebase) return nanos;
  const milliseconds = millisecondsOf(nanos, NANOS_PER_MS);
  return nanos + BigInt(rebase(milliseconds) - milliseconds) * NANOS_PER_MS;
}
