import { FlashoverError, messageOf } from "../../base/errors.js";

/** The table uses something that this reader lacks. The message names it. */
export class Unsupported extends Error {}

/** A data file does not fit its table's schema. */
export class Mismatch extends Error {}

/** Runs `read`, and turns whatever it finds wrong with `subject` into an error for the user. */
export async function reading<T>(subject: string, read: () => T | Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (cause) {
    if (cause instanceof FlashoverError) throw cause;
    const problem =
      cause instanceof Unsupported
        ? `${cause.message}, which Flashover does not support. Export the rows as Parquet with an engine that does.`
        : `${messageOf(cause)}. The table is damaged or only partly copied: restore it, or read an earlier state.`;
    throw new FlashoverError("BAD_INPUT", `Cannot read ${subject}: ${problem}`, { cause });
  }
}
