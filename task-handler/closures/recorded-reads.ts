// While an initialiser runs again, the program's own reads get what they got on the driver, in the same order.
import fs from "node:fs";
import { FlashoverError } from "../../base/errors.js";

/** The result of one read. */
export type Read = string | boolean | string[] | { base64: string } | { failure: string; code?: string };

export const READ_METHODS = ["readFileSync", "readdirSync", "existsSync"] as const;

export type Reader = (method: (typeof READ_METHODS)[number], args: unknown[], real: () => unknown) => unknown;

let reader: Reader | undefined;

export function withReader<T>(next: Reader | undefined, run: () => T): T {
  const before = reader;
  reader = next;
  try {
    return run();
  } finally {
    reader = before;
  }
}

export function playBack(reads: readonly Read[], step: string | undefined): Reader {
  let next = 0;
  return (method, [path]) => {
    const read = reads.at(next++);
    if (Array.isArray(read)) return [...read];
    if (typeof read === "object" && "failure" in read)
      throw Object.assign(new Error(read.failure), { code: read.code });
    if (read !== undefined) return typeof read === "object" ? Buffer.from(read.base64, "base64") : read;
    throw new FlashoverError(
      "CANNOT_TRAVEL",
      `${step}: an initialiser calls ${method} for ${String(path)} on a worker, which it did not on the driver. ` +
        "Read the file into a const, and make the value from that inside the function.",
    );
  };
}

const standIns = new Map<unknown, unknown>(
  READ_METHODS.map((method) => [
    fs[method],
    (...args: unknown[]): unknown => {
      const real = (): unknown => Reflect.apply(fs[method], fs, args);
      return reader ? reader(method, args, real) : real();
    },
  ]),
);
standIns.set(fs, new Proxy(fs, { get: (target, key) => standInFor(Reflect.get(target, key)) }));

/** For `node:fs` and its reading functions, what acts just like them outside `withReader`. Other values stay. */
export function standInFor(value: unknown): unknown {
  return standIns.get(value) ?? value;
}
