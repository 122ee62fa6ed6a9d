// Checks of arguments, so that a mistake is reported at the call and not in a task.
import { randomInt } from "node:crypto";
import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";

export function badArgument(
  operation: string,
  name: string,
  expected: string,
  value: unknown,
): FlashoverError {
  return new FlashoverError(
    "INVALID_ARGUMENT",
    `${operation}: ${name} must be ${expected}, but it is ${preview(value)}.`,
  );
}

/** Takes the functions by name, as `{ seqOp, combOp }`. */
export function checkFunctions(operation: string, functions: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(functions)) {
    if (typeof value !== "function") throw badArgument(operation, name, "a function", value);
  }
}

export function checkWhole(
  operation: string,
  name: string,
  value: unknown,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `from ${min} to ${max}`;
  throw badArgument(operation, name, `a whole number, ${range}`, value);
}

export function checkNumber(
  operation: string,
  name: string,
  value: unknown,
  min: number,
  max = Number.MAX_VALUE,
): number {
  if (typeof value === "number" && value >= min && value <= max) return value;
  throw badArgument(
    operation,
    name,
    max === Number.MAX_VALUE ? `a number, ${min} or more` : `a number from ${min} to ${max}`,
    value,
  );
}

export function checkBoolean(operation: string, name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw badArgument(operation, name, "true or false", value);
}

/** The seed, or a random one. It is fixed at the call, so that every pass over the RDD draws the same. */
export function seedOr(operation: string, seed: number | undefined): number {
  if (seed === undefined) return randomInt(2 ** 47);
  if (Number.isFinite(seed)) return seed;
  throw badArgument(operation, "the seed", "a number", seed);
}

/** Refuses a misspelt option, and suggests the nearest name. */
export function checkOptionNames(operation: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw badArgument(operation, "the options", `an object with any of ${known.join(", ")}`, options);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const distance = (name: string): number =>
    editDistance(unknown.toLowerCase().slice(0, 100), name.toLowerCase());
  const nearest = known.reduce((best, name) => (distance(name) < distance(best) ? name : best));
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `${operation} has no option ${JSON.stringify(unknown)}. Did you mean "${nearest}"?`,
  );
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, i) => i);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(row[j] + Number(a[i] !== b[j]), row[j + 1] + 1, next[j] + 1));
    row = next;
  }
  return row[b.length];
}
