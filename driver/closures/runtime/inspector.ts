import type { Runtime, Session } from "node:inspector";
import { FlashoverError, messageOf } from "../../../base/errors.js";
import { globalObjects, isInVmContext, mainGlobal } from "../../../base/launch.js";

/** A position in a script, counted from 0. */
export interface Location {
  scriptId: string;
  lineNumber: number;
  columnNumber: number;
}

/** A copy of the variables of one scope, as V8 lists them in [[Scopes]]. */
export interface Scope {
  /** "Global", "Script", "Module", "Block", "Closure (main)" and so on. */
  description: string;
  object: Record<string, unknown>;
}

interface Properties {
  internalProperties?: Runtime.InternalPropertyDescriptor[];
  privateProperties?: { name: string; value?: Runtime.RemoteObject }[];
}

const GROUP = "flashover";
const BRIDGE = "flashover.bridge";

/** Values cross between this code and the inspector through `bridge.value`, and so are never copied. */
const bridge: { value?: unknown } = {};
let connection: { session: Session; bridgeId: string } | undefined;

function withGlobalBridge<T>(use: () => T): T {
  for (const global of globalObjects) Reflect.set(global, BRIDGE, bridge);
  try {
    return use();
  } finally {
    for (const global of globalObjects) Reflect.deleteProperty(global, BRIDGE);
  }
}

function connect(): NonNullable<typeof connection> {
  if (isInVmContext && !import.meta.url.endsWith(".cjs")) {
    throw new FlashoverError(
      "CANNOT_TRAVEL",
      "Flashover cannot find the packages of an ES module that runs in a vm context, so run Jest without --experimental-vm-modules, or vitest with its forks or threads pool.",
    );
  }
  try {
    const session = new (mainGlobal.process.getBuiltinModule("node:inspector").Session)();
    session.connect();
    const { result } = withGlobalBridge(() =>
      send<Runtime.EvaluateReturnType>(session, "Runtime.evaluate", { expression: `this["${BRIDGE}"]` }),
    );
    return { session, bridgeId: result.objectId as string };
  } catch (error) {
    throw new FlashoverError(
      "CANNOT_TRAVEL",
      `Flashover reads what a function captured through node:inspector, which failed: ${messageOf(error)}. ` +
        "With --permission, add --allow-inspector.",
      { cause: error },
    );
  }
}

/** A session of the same thread answers before `post` returns. */
function send<Result>(session: Session, method: string, params?: object): Result {
  let answer: { error: Error | null; result: unknown } | undefined;
  session.post(method, params, (error, result) => (answer = { error, result }));
  if (!answer || answer.error) throw answer?.error ?? new Error(`${method} did not answer`);
  return answer.result as Result;
}

export function session(): Session {
  return (connection ??= connect()).session;
}

export function post<Result>(method: string, params?: object): Result {
  return send(session(), method, params);
}

function callOnBridge(functionDeclaration: string, args: Runtime.CallArgument[] = []): Runtime.RemoteObject {
  const objectId = (connection ??= connect()).bridgeId;
  const params = { objectId, functionDeclaration, arguments: args, objectGroup: GROUP };
  return post<Runtime.CallFunctionOnReturnType>("Runtime.callFunctionOn", params).result;
}

/** Lends `use` the inspector's id of an object. All that the inspector hands out meanwhile is released after. */
export function withObjectId<T>(value: object, use: (objectId: string, objectGroup: string) => T): T {
  bridge.value = value;
  try {
    return use(callOnBridge("function () { return this.value }").objectId as string, GROUP);
  } finally {
    bridge.value = undefined;
    post("Runtime.releaseObjectGroup", { objectGroup: GROUP });
  }
}

/** The real values behind the inspector's descriptions. Call it within `withObjectId`. */
export function pull(remotes: readonly Runtime.RemoteObject[]): unknown[] {
  const args = remotes.map(({ objectId, unserializableValue, value }): Runtime.CallArgument => {
    return objectId ? { objectId } : unserializableValue ? { unserializableValue } : { value };
  });
  callOnBridge("function (...values) { this.value = values }", args);
  return bridge.value as unknown[];
}

/** As `pull`, for an object that the inspector found by itself, and so may know under another context than the bridge's. */
export function pullFromAnyContext({ objectId }: Runtime.RemoteObject): object {
  const functionDeclaration = `function () { globalThis["${BRIDGE}"].value = this }`;
  const { exceptionDetails } = withGlobalBridge(() =>
    post<Runtime.CallFunctionOnReturnType>("Runtime.callFunctionOn", { objectId, functionDeclaration }),
  );
  if (exceptionDetails)
    throw new FlashoverError(
      "CANNOT_TRAVEL",
      "A function's `this` belongs to another vm context. Copy what it needs into constants first: const { limit } = this.",
    );
  return bridge.value as object;
}

function withProperties<T>(value: object, use: (properties: Properties) => T): T {
  return withObjectId(value, (objectId) =>
    use(post("Runtime.getProperties", { objectId, ownProperties: true, nonIndexedPropertiesOnly: true })),
  );
}

/** V8's internal slots, such as "[[Scopes]]"; undefined for one that the object lacks. */
export function internalSlots(value: object, names: readonly string[]): unknown[] {
  return withProperties(value, ({ internalProperties = [] }) =>
    pull(
      names.map(
        (name) => internalProperties.find((slot) => slot.name === name)?.value ?? { type: "undefined" },
      ),
    ),
  );
}

/** The #private fields of an object, those of its base class first. */
export function privateFields(value: object): [name: string, value: unknown][] {
  return withProperties(value, ({ privateProperties = [] }) => {
    const fields = privateProperties.flatMap(({ name, value }) => (value ? [{ name, value }] : []));
    const values = pull(fields.map((field) => field.value));
    return fields.map(({ name }, index) => [name, values[index]]);
  });
}

export function privateMethods(object: object): [name: string, method: unknown][] {
  const [methods = []] = internalSlots(object, ["[[PrivateMethods]]"]);
  return Array.from(methods as ArrayLike<{ name: string; value: unknown }>, ({ name, value }) => [
    name,
    value,
  ]);
}

const locations = new WeakMap<object, Location | undefined>();

/** The scopes around a function, innermost first, with the values that they hold now. */
export function scopesOf(fn: object): Scope[] {
  const [location, scopes] = internalSlots(fn, ["[[FunctionLocation]]", "[[Scopes]]"]);
  locations.set(fn, location as Location | undefined);
  return Array.from((scopes ?? []) as ArrayLike<Scope>);
}

/** Undefined for a native or bound function. */
export function locationOf(fn: object): Location | undefined {
  if (!locations.has(fn)) scopesOf(fn);
  return locations.get(fn);
}
