import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";

export function fractionOf(fractions: ReadonlyMap<unknown, number>, key: unknown): number {
  const fraction = fractions.get(key);
  if (fraction !== undefined) return fraction;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `There is no fraction for the key ${preview(key)}. Give one for every key; 0 leaves a key out.`,
  );
}
