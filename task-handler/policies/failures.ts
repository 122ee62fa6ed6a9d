// Which failures are a record's own, and how they are put into words.
import { inspect } from "node:util";
import { FlashoverError } from "../../base/errors.js";

const DEEPEST_CAUSE = 8;
const LONGEST_TEXT = 4000;
const EXHAUSTED_CODES = new Set([
  "ENOMEM",
  "ENOSPC",
  "EMFILE",
  "ENFILE",
  "ERR_MEMORY_ALLOCATION_FAILED",
  "ERR_WORKER_OUT_OF_MEMORY",
]);
const EXHAUSTED_MEMORY = /allocation failed|could not allocate memory|out of memory/i;

/** A record's failure that ends the job. Running the task again would only call for every record again. */
export class GaveUp extends Error {
  constructor(
    readonly error: unknown,
    reason: string,
  ) {
    super(reason);
  }
}

/** The error, and those that it wraps. */
function chainOf(error: unknown): unknown[] {
  const chain = [error];
  for (const link of chain) {
    if (!(link instanceof Error)) continue;
    const inner: unknown[] = link instanceof AggregateError && Array.isArray(link.errors) ? link.errors : [];
    for (const cause of [link.cause, ...inner])
      if (cause !== undefined && !chain.includes(cause) && chain.length <= DEEPEST_CAUSE) chain.push(cause);
  }
  return chain;
}

/** What went wrong with Flashover or the worker, if that is behind the error. It says nothing about the record. */
export function ownFailureIn(error: unknown): Error | undefined {
  return chainOf(error).find(
    (link): link is Error =>
      link instanceof FlashoverError ||
      (link instanceof RangeError && EXHAUSTED_MEMORY.test(link.message)) ||
      (link instanceof Error && EXHAUSTED_CODES.has((link as NodeJS.ErrnoException).code ?? "")),
  );
}

/** Such as "TypeError: fetch failed; caused by Error: connect ECONNREFUSED". */
export function errorText(error: unknown): string {
  const textOf = (link: unknown): string => {
    if (link instanceof Error) return `${link.name}: ${link.message}`;
    return typeof link === "string" ? link : inspect(link, { breakLength: Infinity });
  };
  const text = chainOf(error).map(textOf).join("; caused by ");
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}
