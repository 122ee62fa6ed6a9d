import { FlashoverError, messageOf } from "../../base/errors.js";
import type { InputFile } from "../input/input-file.js";

/** Its message says what is over the limit, such as "a block". */
export class Oversized extends Error {}

/** A value that is valid Avro, but that we cannot give. Its message ends with the remedy. */
export class Unreadable extends Error {}

export function explained(file: InputFile, place: string, error: unknown): FlashoverError {
  if (error instanceof FlashoverError) return error;
  if (error instanceof Oversized) return file.tooLarge(place, error.message);
  if (error instanceof Unreadable) return file.error(place, error.message);
  if (error instanceof RangeError && error.message.includes("call stack")) {
    return file.error(
      place,
      "a value is nested thousands of levels deep. Write it as a list instead.",
      error,
    );
  }
  return file.corrupt(place, messageOf(error), error);
}
