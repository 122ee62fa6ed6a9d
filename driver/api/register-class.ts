import type { Registration } from "../../shuffle/adapters/registered.js";
import { FlashoverError } from "../../base/errors.js";
import { badArgument, checkFunctions, checkOptionNames } from "../checks/arguments.js";
import { isObject } from "../closures/modules/value-index.js";
import { textOf } from "../closures/runtime/scripts.js";
import type { Engine } from "../run/engine.js";

const NATIVE = /\[native code\]\s*\}\s*$/;

export function registerClass(engine: Engine, type: unknown, adapter: object): void {
  const step = engine.step("registerClass");
  if (typeof type !== "function" || !isObject(type.prototype))
    throw badArgument(step.name, "the class", "a class", type);
  if (NATIVE.test(textOf(type)) || type === Buffer)
    throw badArgument(step.name, "the class", "one of yours or of a package, not a built-in one", type);
  checkOptionNames(step.name, adapter, ["encode", "decode", "compare"]);
  const { encode, decode, compare } = adapter as Registration;
  checkFunctions(step.name, { encode, decode, ...(compare !== undefined && { compare }) });
  if (engine.capturer.classes.adapters.registrationOf(type.prototype)) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${step.name} at ${step.site}: ${type.name} is registered already. Register a class once in each context.`,
    );
  }
  engine.capturer.register({ type, encode, decode, compare }, step);
}
