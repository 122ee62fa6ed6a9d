import { types } from "node:util";
import { globalObjects } from "../../../base/launch.js";
import { keepsStateOutside } from "../../../base/shapes.js";
import { isValueMap } from "../../../shuffle/keys/value-map.js";
import {
  type GraphNode,
  type Property,
  type Ref,
  type Traits,
  ORDINARY,
  ENUMERABLE,
} from "../../../task-handler/closures/graph.js";
import { ancestryOf } from "../classes/ancestry.js";
import { prototypeOf } from "../classes/twins.js";
import { isNamespace } from "../modules/value-index.js";
import { privateFields } from "../runtime/inspector.js";
import { describePrototype, instancePrivates } from "./classes.js";
import { intlArguments } from "./intl.js";
import { describeProperty, ownTraits } from "./properties.js";
import { MAKE_ON_WORKER, Opaque, Refusal, type Trail } from "./trail.js";
import type { Walk } from "./walk.js";

type Fields = Record<string, unknown>;

/** Builtin objects that a constructor makes again from what they show. */
const CONSTRUCTED: Record<string, (value: never) => unknown[]> = {
  Date: (date: Date) => [Date.prototype.getTime.call(date)],
  RegExp: ({ source, flags }: RegExp) => [source, flags],
  URL: ({ href }: URL) => [href],
  URLSearchParams: (parameters: URLSearchParams) => [[...parameters]],
  TextEncoder: () => [],
  TextDecoder: ({ encoding, fatal, ignoreBOM }: Fields) => [encoding, { fatal, ignoreBOM }],
};

const REMEDIES: Record<string, string> = {
  Promise: "Await it on the driver, and use its result.",
  WeakMap:
    "Use a Map. If the compiler made it for a #field or an accessor of a decorated class, use an ordinary field.",
  WeakSet: "Use a Set.",
  WeakRef: "Use its target.",
  Generator: "Pass the generator function, or an array of what it yields.",
  SharedArrayBuffer: "Workers share no memory. Copy it into an ArrayBuffer, or use an accumulator.",
};

/** The node for an object that is no function. */
export function describeData(walk: Walk, trail: Trail, ref: Ref): GraphNode {
  const value = trail.value as object;
  if (value === process.env) {
    throw new Refusal(
      trail,
      "is the driver's whole environment, with its credentials",
      "Copy the variables that the function needs into constants.",
    );
  }
  const ofClass = describePrototype(walk, trail);
  if (ofClass) return ofClass;
  if (isNamespace(value)) return { kind: "object", properties: moduleMembers(walk, trail) };

  const prototype = prototypeOf(value);
  const { base, baseName, maker, classes } = ancestryOf(prototype);
  if (
    maker &&
    (isWasmHandle(value) ||
      (baseName === "Object" && keepsStateOutside(value)) ||
      privateFields(value).length > 0)
  )
    throw new Opaque(trail, maker);
  walk.mutation.isPossible ||= trail.parent !== undefined;
  const inherited: Traits = {
    prototype: prototype === base && base !== null ? undefined : walk.part(trail, "", prototype),
    privates: maker ? undefined : instancePrivates(walk, trail, classes),
  };
  const traits = (wanted?: (key: string | symbol) => boolean): Traits => ({
    ...inherited,
    ...ownTraits(walk, trail, wanted),
  });

  if (Array.isArray(value)) return describeArray(walk, trail, traits);
  if (types.isMap(value)) {
    const items = [...Map.prototype.entries.call(value)].flatMap(([key, item]) => [
      walk.part(trail, ".keys()", key),
      walk.part(trail, ".get(…)", item),
    ]);
    return isValueMap(value) ? { kind: "valueMap", items } : { kind: "map", items, ...traits() };
  }
  if (types.isSet(value)) {
    return {
      kind: "set",
      items: [...Set.prototype.values.call(value)].map((item) => walk.part(trail, ".values()", item)),
      ...traits(),
    };
  }
  if (types.isNativeError(value)) {
    const { properties = [], ...rest } = traits((key) => key !== "stack");
    const stack = describeProperty(walk, trail, "stack", {
      value: value.stack,
      writable: true,
      configurable: true,
    });
    return {
      kind: "error",
      ...rest,
      prototype: walk.part(trail, "", prototype),
      properties: [stack, ...properties],
    };
  }
  if (types.isBoxedPrimitive(value)) {
    return { kind: "boxed", value: walk.part(trail, "", value.valueOf()), ...inherited };
  }
  if (prototype === base && (ArrayBuffer.isView(value) || types.isArrayBuffer(value))) {
    walk.bytes.add(value, ref);
    return { kind: "object" };
  }
  if (baseName === "Object") return { kind: "object", ...traits() };

  if (types.isRegExp(value)) walk.stateful ||= value.global || value.sticky;
  const construct = (global: string[], args: unknown[], own: Traits): GraphNode => ({
    kind: "construct",
    global,
    arguments: args.map((each) => walk.part(trail, "", each)),
    ...own,
  });
  if (
    Object.hasOwn(CONSTRUCTED, baseName) &&
    globalObjects.some((global) => Reflect.get(global, baseName)?.prototype === base)
  ) {
    return construct(
      [baseName],
      CONSTRUCTED[baseName](value as never),
      traits((key) => typeof key === "string"),
    );
  }
  if (Reflect.get(Intl, baseName)?.prototype === prototype && "resolvedOptions" in value)
    return construct(["Intl", baseName], intlArguments(trail, Reflect.get(Intl, baseName) as never), {});
  const kind = types.isGeneratorObject(value) ? "Generator" : baseName;
  throw new Refusal(
    trail,
    Object.hasOwn(REMEDIES, kind) ? `is a ${kind}` : `is a live ${kind}`,
    REMEDIES[kind] ?? MAKE_ON_WORKER,
  );
}

/** An object of wasm-bindgen's or Embind's, whose fields only point into this process's WebAssembly memory. */
function isWasmHandle(value: object): boolean {
  return "__destroy_into_raw" in value || ("$$" in value && "isAliasOf" in value);
}

function describeArray(
  walk: Walk,
  trail: Trail,
  traits: (wanted: (key: string | symbol) => boolean) => Traits,
): GraphNode {
  const array = trail.value as unknown[];
  const keys = Reflect.ownKeys(array);
  // Indexes come first, so "length" is at this place only if there is no hole.
  if (keys[array.length] !== "length" || Object.isSealed(array)) {
    return { kind: "array", items: [], length: array.length, ...traits((key) => key !== "length") };
  }
  const items = Array.from(array, (item, index) => walk.member(trail, index, item));
  const named = new Set(keys.slice(array.length + 1));
  const isPlain = named.size === 0 && Object.getPrototypeOf(array) === Array.prototype;
  return { kind: "array", items, ...(isPlain ? {} : traits((key) => named.has(key))) };
}

function moduleMembers(walk: Walk, trail: Trail): Property[] {
  const module = trail.value as Fields;
  const members = Object.keys(module).map((key): Property => [key, walk.member(trail, key, module[key])]);
  return Object.hasOwn(module, "__esModule")
    ? [["__esModule", true, ORDINARY - ENUMERABLE], ...members]
    : members;
}
