import { FlashoverError } from "../../base/errors.js";

export const GLOB = /[*?[{]/;

const MAX_ALTERNATIVES = 100_000;

/** What a shell makes of `{a,b}`, `{01..12}`, `{10..0..2}` and `{a..f}`, nested too. */
export async function expandBraces(pattern: string, limit = MAX_ALTERNATIVES): Promise<string[]> {
  if (!pattern.includes("{")) return [pattern];
  const { expand } = await import("brace-expansion");
  // The library cuts its result short at each of its limits, so only the one that we can see is left on.
  const limits = { max: limit + 1, maxLength: Infinity, maxSteps: Infinity };
  // It would take `${` for a variable. No path holds a NUL.
  const alternatives = expand(pattern.replaceAll("$", "\0"), limits);
  if (alternatives.length <= limit) return alternatives.map((each) => each.replaceAll("\0", "$"));
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `The braces in ${pattern} stand for more than ${limit.toLocaleString("en-US")} names. Use a shorter range, or * or [0-9].`,
  );
}

/** Tests a name, or names joined by slashes, against a glob. */
export async function globMatcher(pattern: string): Promise<(name: string) => boolean> {
  const { default: picomatch } = await import("picomatch");
  const alternatives = await expandBraces(pattern);
  const literals = new Set([pattern, ...alternatives]);
  const matchers = alternatives
    .filter((each) => /[*?[\\]/.test(each))
    .map((each) => picomatch(plainGlob(each), { dot: true, nobrace: true }));
  return (name) => literals.has(name) || matchers.some((matches) => matches(name));
}

/** Only `* ? [] {}` are special, as in Hadoop: "report (1)*" has no group in it. */
function plainGlob(pattern: string): string {
  return pattern.replace(/[()|+@]|(?<!\[)!/g, "\\$&").replaceAll("[!", "[^");
}
