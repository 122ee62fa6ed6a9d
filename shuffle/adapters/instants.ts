// What the adapters of the date packages share.
import { FlashoverError } from "../../base/errors.js";
import { compareNumbers } from "./adapter.js";

export interface Measured {
  valueOf(): number;
}

/** Equal and ordered by their milliseconds. An invalid value has NaN, and goes last. */
export const byMilliseconds = {
  key: (value: Measured): number => value.valueOf(),
  compare: (a: Measured, b: Measured): number => compareNumbers(a.valueOf(), b.valueOf()),
};

/** The package would go on quietly with its default in place of what is missing. */
export function notLoaded(packageName: string, what: string): FlashoverError {
  return new FlashoverError(
    "BAD_RECORD",
    `A ${packageName} value needs ${what}, which this process has not loaded. Load it at the top of the program.`,
  );
}
