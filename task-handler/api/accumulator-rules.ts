import { FlashoverError } from "../../base/errors.js";
import { preview, refusePromise } from "../../base/records.js";

/** How an accumulator adds. The driver and the tasks follow the same rules. */
export type AccumulatorRules =
  | { kind: "number" | "integer" | "bigint" | "collection" }
  | { kind: "custom"; add(total: unknown, term: unknown): unknown; zero?: unknown };

/** A running total, which is nothing until the first term. */
export class Tally {
  empty = true;
  total: unknown;

  constructor(
    private readonly rules: AccumulatorRules,
    private readonly copy: (value: unknown) => unknown,
  ) {}

  add(term: unknown): void {
    const { rules } = this;
    if (rules.kind === "collection") return this.merge([this.copy(term)]);
    if (rules.kind !== "custom") return this.merge(checkNumber(term, rules.kind));
    if (!this.empty) return this.merge(term);
    // The user's `add` may change its first argument, which must therefore be ours.
    this.merge(this.copy("zero" in rules ? rules.zero : term));
    if ("zero" in rules) this.merge(term);
  }

  /** Adds another tally's total, and takes it over. */
  merge(other: unknown): void {
    const { rules } = this;
    if (this.empty) this.total = other;
    else if (rules.kind === "custom")
      this.total = refusePromise(rules.add(this.total, other), "accumulator's add");
    else if (rules.kind !== "collection") this.total = (this.total as number) + (other as number);
    else for (const item of other as unknown[]) (this.total as unknown[]).push(item);
    this.empty = false;
    if (rules.kind === "integer" && !Number.isSafeInteger(this.total)) {
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        "A longAccumulator has passed ±2^53, beyond which numbers are not exact. Use sc.accumulator(0n).",
      );
    }
  }
}

function checkNumber(term: unknown, kind: "number" | "integer" | "bigint"): unknown {
  if (kind === "integer" ? Number.isSafeInteger(term) : typeof term === kind) return term;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `This accumulator adds ${kind}s, but it was given ${preview(term)}. Convert the value, or use sc.accumulator with your own add.`,
  );
}
