/** What kind of thing went wrong. Later releases may add codes. */
export type ErrorCode =
  | "INVALID_ARGUMENT"
  | "CANNOT_TRAVEL"
  | "BAD_RECORD"
  | "BAD_INPUT"
  | "NOT_FOUND"
  | "INPUT_CHANGED"
  | "OUTPUT_EXISTS"
  | "EMPTY_RDD"
  | "ACCESS_DENIED"
  | "AWS_SETUP"
  | "STORE_FAILED"
  | "BLOCK_LOST"
  | "TASK_FAILED"
  | "OUT_OF_MEMORY"
  | "TIMEOUT"
  | "RESULT_TOO_LARGE"
  | "NONDETERMINISTIC"
  | "COST_LIMIT"
  | "CANCELLED"
  | "STOPPED";

/** Every error that Flashover raises on purpose. The message names the cause, the place and the remedy. */
export class FlashoverError extends Error {
  override name = "FlashoverError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** An object that a task wrote is missing or damaged. The driver recomputes it from lineage. */
export class BlockLostError extends FlashoverError {
  readonly location: string;

  constructor(location: string, reason: string, options?: ErrorOptions) {
    super("BLOCK_LOST", `The block ${location} ${reason}.`, options);
    this.location = location;
  }
}

export function hasCode(error: unknown, code: ErrorCode): error is FlashoverError {
  return error instanceof FlashoverError && error.code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
