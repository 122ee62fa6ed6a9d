import { Script } from "node:vm";
import { isInVmContext } from "../../base/launch.js";
import type { LaidOutScripts } from "../protocol/debugging.js";
import { type FunctionNode, SCRIPT_PREFIX } from "./graph.js";
import { type Constructor, type PrivateHooks, privateHooks, registerBranded } from "./private-fields.js";

/** What the generated code of a class is given. */
export interface ClassParts extends PrivateHooks {
  heritage: unknown;
  keys: unknown[];
}

type Factory = (parts?: ClassParts) => Generator<object, void, unknown[]>;

const MAX_FACTORIES = 2000;
const factories = new Map<string, Factory>();

let laidOut: LaidOutScripts = {};

/** Until the next call, these scripts stand in for the code of their functions. */
export function compileAs(scripts: LaidOutScripts): void {
  laidOut = scripts;
}

/** Compiled once per worker, so that later tasks start with what V8 has learnt. */
function factoryOf(code: string, origin: number): Factory {
  const { text, ...options } = laidOut[origin] ?? { text: code, filename: SCRIPT_PREFIX + origin };
  const key = `${options.filename} ${text}`;
  let factory = factories.get(key);
  if (!factory) {
    if (factories.size >= MAX_FACTORIES) factories.clear();
    // Only `eval` reaches the vm context in which Jest runs a driver.
    factory = (
      isInVmContext
        ? (0, eval)(`${text}\n//# sourceURL=${options.filename}`)
        : new Script(text, options).runInThisContext()
    ) as Factory;
    factories.set(key, factory);
  }
  return factory;
}

export interface Unbound {
  readonly fn: object;
  /** Gives the captured variables their values, which may include the function itself. */
  bind(values: unknown[]): void;
}

/** Makes a new function or class from shipped code. */
export function instantiate(
  node: Pick<FunctionNode, "code" | "name" | "classId" | "privateFields">,
  origin: number,
  { heritage, keys }: Pick<ClassParts, "heritage" | "keys">,
): Unbound {
  const parts = node.classId === undefined ? undefined : { ...privateHooks(node.classId), heritage, keys };
  const scope = factoryOf(node.code, origin)(parts);
  const fn = scope.next().value as Constructor;
  if (fn.name !== node.name) Object.defineProperty(fn, "name", { value: node.name });
  if (parts && node.privateFields) registerBranded(fn, parts, node.privateFields);
  return { fn, bind: (values) => void scope.next(values) };
}
