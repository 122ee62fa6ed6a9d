import { FlashoverError, messageOf } from "../../../base/errors.js";
import type { InputFile } from "../../input/input-file.js";

/** A part of the format that we do not read. Any other error of the decoders means a damaged file. */
export class Unsupported extends Error {
  constructor(what: string) {
    super(`${what} is not supported`);
  }
}

/** The bytes end before the thing that is being read does. */
export class Truncated extends Error {
  constructor() {
    super("the data ends too soon");
  }
}

/** The error that the user sees, for one that was thrown at this place in the file. */
export function explained(error: unknown, file: InputFile, place: string): FlashoverError {
  if (error instanceof FlashoverError) return error;
  if (!(error instanceof Unsupported)) return file.corrupt(place, messageOf(error), error);
  const remedy = "Leave that column out with the option columns, or rewrite the file.";
  return file.error(place, `${error.message}. ${remedy}`, error);
}
