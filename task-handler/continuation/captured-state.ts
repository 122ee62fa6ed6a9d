// Carries what a task's functions have made of their captured values: counters, memos, the place of a /g expression.
// The next invocation rebuilds the same values, so each of their objects is known there by its number.
import { setImmediate } from "node:timers/promises";
import { types } from "node:util";
import { FlashoverError, hasCode } from "../../base/errors.js";
import type { ClassTable } from "../../shuffle/codec/class-table.js";
import { decodeValue, encodeValue, noClasses } from "../../shuffle/codec/frames.js";
import { privateKeysOf, withPrivateMembers } from "../closures/private-fields.js";
import type { Rebuilt } from "../closures/realm.js";
import { type Known, knownObjects } from "./known-objects.js";
import { type Contents, readContents, writeContents } from "./object-contents.js";
import { isRemakeable } from "./remakeable.js";
import { variableReaching } from "./variable-names.js";

/** A primitive as it is, or the number of an entry. The known objects are the first entries. */
type Value = string | number | boolean | bigint | null | undefined | [entry: number];

type Entry =
  | { is: "known"; contents?: Contents<Value>; encoded?: Uint8Array }
  | { is: keyof typeof EMPTY; prototype?: Value; contents: Contents<Value> }
  | { is: "encoded"; bytes: Uint8Array }
  | { is: "symbol"; key: string }
  | { is: "fulfilled" | "rejected"; value: Value }
  /** A client that a function made on first use, and so will make again. */
  | { is: "remade" };

const EMPTY = {
  object: () => ({}),
  array: () => [],
  map: () => new Map(),
  set: () => new Set(),
} satisfies Record<string, () => object>;
const PLAIN = new Set<unknown>([Object.prototype, Array.prototype, Map.prototype, Set.prototype]);
const REMADE = Symbol("remade");

/** Throws a TIMEOUT that names the variable whose state cannot be carried. Unless `isFinal`, promises may be pending. */
export async function saveCaptured(
  rebuilt: readonly Rebuilt[],
  classes: ClassTable,
  { isFinal }: { isFinal: boolean },
): Promise<Uint8Array> {
  const known = knownObjects(rebuilt);
  /** `root` is the known object through which the value was first reached. */
  const found = known.map((root) => ({ value: root.value, root }));
  const numbers = new Map(found.map(({ value }, number) => [value, number]));

  async function entryOf(value: unknown, root: Known, isKnown: boolean): Promise<Entry> {
    const refer = (inner: unknown): Value => {
      if (Object(inner) !== inner && typeof inner !== "symbol") return inner as Value;
      if (!numbers.has(inner)) numbers.set(inner, found.push({ value: inner, root }) - 1);
      return [numbers.get(inner) as number];
    };
    const contentsOf = (privateKeys: readonly symbol[]): Contents<Value> =>
      mapContents(readContents(value as object, privateKeys), refer);

    if (isKnown) {
      if (root.state === "hidden")
        throw cannotCarry(root, "was made by a package, and may keep state of its own");
      if (root.state === "encoded") return { is: "known", encoded: encodeValue(value, classes) };
      return { is: "known", contents: root.state === "contents" ? contentsOf(root.privateKeys) : undefined };
    }
    if (typeof value === "symbol") {
      const key = Symbol.keyFor(value);
      if (key !== undefined) return { is: "symbol", key };
      throw cannotCarry(root, "holds a symbol that the task made");
    }
    if (types.isPromise(value)) {
      const [outcome] = await Promise.race([Promise.allSettled([value]), setImmediate([undefined])]);
      if (outcome?.status === "rejected") return { is: "rejected", value: refer(outcome.reason) };
      if (!outcome && isFinal) throw cannotCarry(root, "holds a promise that is still pending");
      return { is: "fulfilled", value: refer(outcome?.value) };
    }
    const prototype = Object.getPrototypeOf(value) as object | null;
    const isUsers = prototype !== null && known[numbers.get(prototype) ?? -1]?.state === "contents";
    const is = kindOf(value);
    if (is && (prototype === null || PLAIN.has(prototype) || (isUsers && extendsPlain(prototype)))) {
      const contents = contentsOf(prototype ? privateKeysOf(prototype) : []);
      return { is, contents, ...(!PLAIN.has(prototype) && { prototype: refer(prototype) }) };
    }
    if (isRemakeable(value)) return { is: "remade" };
    try {
      return { is: "encoded", bytes: encodeValue(value, classes) };
    } catch (error) {
      if (!hasCode(error, "BAD_RECORD")) throw error;
      throw cannotCarry(root, `holds ${describe(value)} that the task made`);
    }
  }

  const entries: Entry[] = [];
  for (const [number, { value, root }] of found.entries())
    entries.push(await entryOf(value, root, number < known.length));
  // Only a variable, a known object or a Map can do without a client until it is made again.
  for (const [number, entry] of entries.entries()) {
    if (!("contents" in entry) || !entry.contents || types.isMap(found[number].value)) continue;
    const { fields, privates, items } = entry.contents;
    const mustStay = entry.is === "known" ? items : [...fields.flat(), ...privates.flat(), ...items];
    if (mustStay.some((value) => isRemade(entries, value)))
      throw cannotCarry(found[number].root, "holds a client among other state that the task made");
  }
  return encodeValue(entries, noClasses);
}

/** `rebuilt` are fresh copies of the values that `saveCaptured` was given. */
export function restoreCaptured(bytes: Uint8Array, rebuilt: readonly Rebuilt[], classes: ClassTable): void {
  const entries = decodeValue(bytes, noClasses) as Entry[];
  const known = knownObjects(rebuilt);
  const made = new Map<number, unknown>(known.map(({ value }, number) => [number, value]));

  function resolve(value: Value): unknown {
    if (!Array.isArray(value)) return value;
    const [number] = value;
    if (!made.has(number)) made.set(number, isRemade(entries, value) ? REMADE : make(entries[number]));
    return made.get(number);
  }

  function make(entry: Entry): unknown {
    if (entry.is === "encoded") return decodeValue(entry.bytes, classes);
    if (entry.is === "symbol") return Symbol.for(entry.key);
    if ("value" in entry) {
      if (entry.is === "fulfilled") return Promise.resolve(resolve(entry.value));
      const promise = Promise.reject(resolve(entry.value));
      // It was handled in the invocation that made it.
      promise.catch(() => {});
      return promise;
    }
    const empty = EMPTY[entry.is as keyof typeof EMPTY]();
    if (!("prototype" in entry)) return empty;
    return withPrivateMembers(
      Object.setPrototypeOf(empty, resolve(entry.prototype) as object | null) as object,
    );
  }

  // From the back, so that a key is filled before the Map that hashes it.
  for (let number = entries.length - 1; number >= 0; number--) {
    const entry = entries[number];
    const object = resolve([number]) as object;
    if (entry.is === "known" && entry.encoded && !encodeValue(object, classes).equals(entry.encoded))
      throw cannotCarry(known[number], "is an instance of a package's class that the task has changed");
    if ("contents" in entry && entry.contents)
      writeContents(object, withoutRemade(object, mapContents(entry.contents, resolve)));
  }
}

function mapContents<From, To>(
  { fields, privates, items, inner }: Contents<From>,
  map: (value: From) => To,
): Contents<To> {
  const pairs = (list: [From, From][]): [To, To][] => list.map(([key, value]) => [map(key), map(value)]);
  return { fields: pairs(fields), privates: pairs(privates), items: items.map((item) => map(item)), inner };
}

function isRemade(entries: readonly Entry[], value: Value): boolean {
  const entry = Array.isArray(value) ? entries[value[0]] : undefined;
  return entry?.is === "remade" || (entry?.is === "fulfilled" && isRemade(entries, entry.value));
}

/** Where a client was, the object has what it started with: nothing, most likely. */
function withoutRemade(object: object, contents: Contents): Contents {
  const asAtFirst = (list: Contents["fields"]): Contents["fields"] =>
    list.flatMap(([key, value]): Contents["fields"] => {
      if (value !== REMADE) return [[key, value]];
      return (key as PropertyKey) in object ? [[key, Reflect.get(object, key as PropertyKey)]] : [];
    });
  const { fields, privates, items } = contents;
  const kept = types.isMap(object)
    ? items.filter((_, i) => items[i] !== REMADE && items[i ^ 1] !== REMADE)
    : items;
  return { ...contents, fields: asAtFirst(fields), privates: asAtFirst(privates), items: kept };
}

function kindOf(value: unknown): keyof typeof EMPTY | undefined {
  if (typeof value !== "object" || types.isProxy(value)) return undefined;
  return Array.isArray(value) ? "array" : types.isMap(value) ? "map" : types.isSet(value) ? "set" : "object";
}

/** Whether a class of the user's has no built-in ancestor with hidden slots, such as Error or Date. */
function extendsPlain(prototype: object | null): boolean {
  if (prototype === null || PLAIN.has(prototype)) return true;
  const { name } = prototype.constructor;
  const isBuiltIn =
    (Reflect.get(globalThis, name) as { prototype?: unknown } | undefined)?.prototype === prototype;
  return !isBuiltIn && extendsPlain(Object.getPrototypeOf(prototype) as object | null);
}

function describe(value: unknown): string {
  return typeof value === "function" ? "a function" : `a ${(value as object).constructor?.name ?? "value"}`;
}

function cannotCarry({ graph, index }: Known, what: string): FlashoverError {
  const name = variableReaching(graph, index);
  return new FlashoverError(
    "TIMEOUT",
    `The task has reached its time limit and cannot be continued, because ${name ? `the captured variable ${name}` : "a captured value"} ` +
      `${what}. Keep what must last from record to record in plain data, or use more partitions.`,
  );
}
