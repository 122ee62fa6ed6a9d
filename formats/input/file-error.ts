import { FlashoverError } from "../../base/errors.js";

interface Fault {
  /** Such as "line 3" or "byte 120". */
  place: string | undefined;
  problem: string;
  cause: unknown;
  /** The bytes are broken, rather than sound but of no use to this reader with these options. */
  isDamage: boolean;
}

/** A fault in what a file holds. A failure to fetch the file is never one. */
export class FileError extends FlashoverError {
  readonly #fault: Fault;

  constructor(name: string, fault: Fault) {
    const { place, problem, cause } = fault;
    const message = `Cannot read ${name}${place === undefined ? "" : ` at ${place}`}: ${problem}`;
    super("BAD_INPUT", message, cause === undefined ? undefined : { cause });
    this.#fault = fault;
  }

  get isDamage(): boolean {
    return this.#fault.isDamage;
  }

  get problem(): string {
    return this.#fault.problem;
  }
}

export function isDamage(error: unknown): error is FileError {
  return error instanceof FileError && error.isDamage;
}
