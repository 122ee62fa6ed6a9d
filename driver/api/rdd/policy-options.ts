// The options with which a per-record step goes on past failures, and keeps to a rate.
import { FlashoverError } from "../../../base/errors.js";
import {
  badArgument,
  checkBoolean,
  checkNumber,
  checkOptionNames,
  checkWhole,
} from "../../checks/arguments.js";
import type { StepInfo } from "../../events/events.js";
import { checkedLocation } from "../../files/plans.js";
import type { Policy, Tolerance } from "../../plan/policy.js";
import type { AsyncOptions } from "./types.js";

export const POLICY_OPTIONS: readonly string[] = ["retries", "perSecond", "tolerate", "deadLetters"];

const MAX_RETRIES = 100;
/** A call every hundred seconds. A task that waited much longer would pass its time limit. */
const LOWEST_RATE = 0.01;
const HIGHEST_RATE = 1_000_000;

/** Undefined for a step that has none of these options. */
export function policyOf(step: StepInfo, options: AsyncOptions): Policy | undefined {
  const { name } = step;
  const { retries = 0, perSecond, tolerate, deadLetters } = options;
  checkWhole(name, "retries", retries, 0, MAX_RETRIES);
  if (perSecond !== undefined) checkNumber(name, "perSecond", perSecond, LOWEST_RATE, HIGHEST_RATE);
  if (deadLetters !== undefined && tolerate === undefined) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${name}: deadLetters saves the records that tolerate drops, so it needs that option too. ` +
        'Pass a number of records, or a share such as "1%".',
    );
  }
  if (retries === 0 && perSecond === undefined && tolerate === undefined) return undefined;
  return {
    step,
    retries,
    perSecond,
    tolerance: tolerate === undefined ? undefined : toleranceOf(name, tolerate),
    deadLetters: deadLetters === undefined ? undefined : targetOf(name, deadLetters),
  };
}

function toleranceOf(name: string, given: unknown): Tolerance {
  if (Number.isSafeInteger(given) && (given as number) >= 0) return { records: given as number };
  const match = typeof given === "string" ? /^(?=\.?\d)(\d*)(?:\.(\d{1,20}))? ?%$/.exec(given) : null;
  if (match) {
    const [text, whole, decimals = ""] = match;
    const [numerator, denominator] = [BigInt(whole + decimals), 100n * 10n ** BigInt(decimals.length)];
    if (numerator <= denominator) return { given: text, numerator, denominator };
  }
  throw badArgument(name, "tolerate", 'a whole number of records, or a share from "0%" to "100%"', given);
}

function targetOf(name: string, given: NonNullable<AsyncOptions["deadLetters"]>): Policy["deadLetters"] {
  const target = typeof given === "string" ? { path: given } : given;
  if (typeof target !== "object" || target === null)
    throw badArgument(name, "deadLetters", "the path of a folder, or { path, overwrite }", given);
  checkOptionNames(`${name}'s deadLetters`, target, ["path", "overwrite"]);
  return {
    folder: checkedLocation(target.path, process.cwd()),
    overwrite: checkBoolean(name, "deadLetters.overwrite", target.overwrite ?? false),
  };
}
