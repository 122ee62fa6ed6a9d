import { types } from "node:util";
import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";

type Method = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Has each method refuse more arguments than it has parameters: they are most likely one of Spark's overloads,
 * and to drop them would change the answer. `length` counts the parameters, so none may have a default value.
 * `except` names the methods that take any number.
 */
export function refuseExtraArguments(prototype: object, except: readonly string[] = []): void {
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (typeof value !== "function" || name === "constructor" || except.includes(name)) continue;
    const method = value as Method;
    const checked: Method = function (...args) {
      const extra = args.findIndex((argument, index) => index >= method.length && argument !== undefined);
      if (extra < 0) return method.apply(this, args);
      const most = method.length === 0 ? "no arguments" : `at most ${method.length}`;
      const error = new FlashoverError(
        "INVALID_ARGUMENT",
        `${name} has no use for its argument number ${extra + 1}, ${preview(args[extra])}: it takes ${most}. ` +
          "Leave it out, or see docs/coming-from-spark.md for what stands in its place.",
      );
      if (types.isAsyncFunction(method)) return Promise.reject(error);
      throw error;
    };
    Object.defineProperties(checked, { name: { value: name }, length: { value: method.length } });
    Object.defineProperty(prototype, name, { value: checked });
  }
}
