// Carries what a task's functions have made of their captured values: counters, memos, the place of a /g expression.
// The next invocation rebuilds the same values, so each of their objects is known there by its number.
import { setImmediate } from "node:timers/promises";
import { types } from "node:util";
import { hasCode } from "../../base/errors.js";
import type { ClassTable } from "../../shuffle/codec/class-table.js";
import { decodeValue, encodeValue, noClasses } from "../../shuffle/codec/frames.js";
import { type CacheKind, cacheKindOf, caches } from "../closures/caches.js";
import { privateKeysOf, withPrivateMembers } from "../closures/private-fields.js";
import type { Rebuilt } from "../closures/realm.js";
import { CannotCarry } from "./cannot-carry.js";
import { type Known, knownObjects } from "./known-objects.js";
import { type Contents, readContents, writeContents } from "./object-contents.js";
import { isRemakeable } from "./remakeable.js";

/** A primitive as it is, or the number of an entry. The known objects are the first entries. */
type Value = string | number | boolean | bigint | null | undefined | [entry: number];

type Entry =
  | { is: "known"; contents?: Contents<Value>; encoded?: Uint8Array; cached?: [CacheKind, Value] }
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
  for (;;) {
    try {
      return encodeValue(await entriesOf(known, classes, isFinal), noClasses);
    } catch (error) {
      if (!(error instanceof CannotCarry)) throw error;
      const { root } = error;
      // A memoized function can work its results out again, so it does without those that cannot be carried.
      if (root.state !== "cache" || typeof root.value !== "function") throw error.forUser();
      root.state = "none";
    }
  }
}

async function entriesOf(known: readonly Known[], classes: ClassTable, isFinal: boolean): Promise<Entry[]> {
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
        throw new CannotCarry(root, "was made by Node or a package, and may keep state of its own");
      const kind = root.state === "cache" && cacheKindOf(value);
      if (kind) return { is: "known", cached: [kind, refer(caches[kind].read(value as never))] };
      if (root.state === "encoded") return { is: "known", encoded: encodeValue(value, classes) };
      return { is: "known", contents: root.state === "contents" ? contentsOf(root.privateKeys) : undefined };
    }
    if (typeof value === "symbol") {
      const key = Symbol.keyFor(value);
      if (key !== undefined) return { is: "symbol", key };
      throw new CannotCarry(root, "holds a symbol that the task made");
    }
    if (types.isPromise(value)) {
      const [outcome] = await Promise.race([Promise.allSettled([value]), setImmediate([undefined])]);
      if (outcome?.status === "rejected") return { is: "rejected", value: refer(outcome.reason) };
      if (!outcome && isFinal) throw new CannotCarry(root, "holds a promise that is still pending");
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
      throw new CannotCarry(root, `holds ${describe(value)} that the task made`);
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
      throw new CannotCarry(found[number].root, "holds a client among other state that the task made");
  }
  return entries;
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

  function write(number: number): void {
    const entry = entries[number];
    const object = resolve([number]) as object;
    if ("contents" in entry && entry.contents)
      writeContents(object, withoutRemade(object, mapContents(entry.contents, resolve)));
  }

  // From the back, so that a key is filled before the Map that hashes it.
  for (let number = entries.length - 1; number >= 0; number--) {
    const entry = entries[number];
    const object = resolve([number]) as object;
    if (entry.is === "known" && entry.encoded && !encodeValue(object, classes).equals(entry.encoded))
      throw new CannotCarry(
        known[number],
        "is an instance of a package's class that the task has changed",
      ).forUser();
    write(number);
  }
  const cached = entries.flatMap((entry, number) =>
    "cached" in entry && entry.cached ? [[resolve([number]), ...entry.cached] as const] : [],
  );
  for (const [cache, kind, value] of cached) caches[kind].fill(cache as never, resolve(value) as never);
  // Filling may have called the user's own callbacks, such as `dispose`. What they changed is put back.
  if (cached.length > 0) for (let number = known.length - 1; number >= 0; number--) write(number);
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
    ? items.flatMap((key, i) => {
        if (i % 2 === 1 || key === REMADE) return [];
        if (items[i + 1] !== REMADE) return [key, items[i + 1]];
        return object.has(key) ? [key, object.get(key)] : [];
      })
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
  if (typeof value === "function") return "a function";
  return types.isGeneratorObject(value)
    ? "a generator"
    : `a ${(value as object).constructor?.name || "value"}`;
}
