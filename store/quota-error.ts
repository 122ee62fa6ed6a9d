import { FlashoverError } from "../base/errors.js";

/** A write that no rerun mends until someone makes room. */
export class QuotaError extends FlashoverError {
  constructor(message: string) {
    super("STORE_FAILED", `${message}. Free some space, or have the quota raised.`);
  }
}
