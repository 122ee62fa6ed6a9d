// Values that a package or Node made hide their state. Some kinds are known to keep none that shows in an answer.

const has = (value: object, ...names: string[]): boolean => names.every((name) => name in value);
const hasMethods = (value: object, ...names: string[]): boolean =>
  names.every((name) => typeof Reflect.get(value, name) === "function");

const isSchema = (value: object): boolean =>
  has(value, "~standard") ||
  has(value, "schemaEnv") ||
  hasMethods(value, "safeParse") ||
  hasMethods(value, "validate");

/** What it knows is on its server. */
const isClient = (value: object): boolean =>
  has(value, "middlewareStack") ||
  has(value, "interceptors") ||
  has(value, "baseURL") ||
  ["query", "connect", "request", "sendCommand", "createConnection", "dispatch"].some((name) =>
    hasMethods(value, name),
  );

const isLogger = (value: object): boolean => hasMethods(value, "warn", "error");

const isTemplate = (value: object): boolean => hasMethods(value, "render");

/** A memoized function, or one that limits how many calls run at once. */
const isWrapper = (value: object): boolean =>
  typeof value === "function" && (has(value, "cache") || has(value, "pendingCount"));

/** Makers of functions that give the same result for the same arguments. */
const MAKES_PURE_FUNCTION =
  /\b(p?[mM]em(o\w*)?|curry\w*|promisify|compile\w*|template|partial\w*|flow\w*|pipe|Intl\.\w+)\)?\(/;

/** Whether a new one serves as well as one that has been used. `initialiser` is the code that made it, if known. */
export function isRemakeable(value: unknown, initialiser = ""): boolean {
  if (Object(value) !== value) return true;
  const made = value as object;
  if (isSchema(made) || isClient(made) || isLogger(made) || isTemplate(made) || isWrapper(made)) return true;
  return typeof made === "function" && MAKES_PURE_FUNCTION.test(initialiser);
}
