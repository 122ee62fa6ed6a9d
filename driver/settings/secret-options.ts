// What the checks of options that may hold secrets have in common.

/** A refusal says what was expected, and never what was given. */
export type SecretRule = [accepts: (value: unknown) => boolean, expected: string];

export const matching =
  (pattern: RegExp) =>
  (value: unknown): boolean =>
    typeof value === "string" && pattern.test(value);

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

export function isEndpoint(value: unknown): boolean {
  return matching(/^https?:\/\/[^\s@?#]+$/)(value) && URL.canParse(value as string);
}

/** Text that is no JSON is passed on, for the check to refuse: the parser's own error would quote it. */
export function parseSecretJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (error instanceof SyntaxError) return text;
    throw error;
  }
}

/** What is wrong with the first option that breaks its rule, such as ".user must be the name of a user". */
export function brokenRule(
  given: Record<string, unknown>,
  rules: Record<string, SecretRule>,
): string | undefined {
  for (const [option, [accepts, expected]] of Object.entries(rules))
    if (given[option] !== undefined && !accepts(given[option])) return `.${option} must be ${expected}`;
  return undefined;
}

/** Has printing it show none of its fields. */
export function hidden<T extends object>(secret: T): T {
  return Object.defineProperty(secret, Symbol.for("nodejs.util.inspect.custom"), { value: () => "[hidden]" });
}
