// What is known of the values that particular packages make.
import { promisify } from "node:util";
import { prototypeOf } from "../classes/twins.js";
import { constructorOf } from "../classes/ancestry.js";

/** Their values are schemas, templates, parsers and the like: to use one does not change what it gives next. */
const STATELESS_MAKERS = new Set([
  ...["zod", "joi", "yup", "valibot", "ajv", "ajv-formats", "superstruct", "arktype", "@sinclair/typebox"],
  ...["handlebars", "mustache", "marked", "markdown-it", "turndown", "fast-xml-parser"],
  ...["decimal.js", "big.js", "bignumber.js", "dayjs", "luxon", "semver", "immutable"],
  ...["picomatch", "minimatch", "micromatch", "p-limit", "p-queue"],
]);

/** Their values only compute: making one, or calling a method that changes it, reaches nothing outside the process. */
const PURE_MAKERS = new Set([
  ...STATELESS_MAKERS,
  ...["lodash", "lodash-es", "ramda", "remeda", "es-toolkit", "fuse.js", "minisearch", "mathjs", "moment"],
  ...["lru-cache", "quick-lru", "memoizee", "memoize", "mem", "fast-memoize", "node-cache"],
  ...["cheerio", "sql.js", "hash-wasm", "xxhash-wasm"],
]);

export function isStatelessMaker(maker: string): boolean {
  return STATELESS_MAKERS.has(maker);
}

export function isPureMaker(maker: string): boolean {
  return PURE_MAKERS.has(maker);
}

export function isPromisified(value: object): boolean {
  return Object.getOwnPropertyDescriptor(value, promisify.custom)?.value === value;
}

const CLIENT = /(Client|Pool|Agent|Redis)$/;

/** The name of the class by which a value is a client: it holds connections, and no data of the program's. */
export function clientClassOf(value: unknown): string | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  for (let prototype = prototypeOf(value); prototype; prototype = prototypeOf(prototype)) {
    const name: unknown = Reflect.get(constructorOf(prototype) ?? {}, "name");
    if (typeof name === "string" && CLIENT.test(name)) return name;
  }
  return undefined;
}

/** Whether some code may open, close or rewire a client, so that the next task could not use it. */
export function mayOpenOrClose(client: object, className: string, code: string): boolean {
  // A pool's `connect` only borrows a connection.
  const methods = [
    "destroy",
    "end",
    "close",
    "disconnect",
    "quit",
    "middlewareStack",
    ...(className.endsWith("Pool") ? [] : ["connect"]),
  ];
  return methods.some((method) => method in client && new RegExp(`\\.${method}\\b`).test(code));
}
