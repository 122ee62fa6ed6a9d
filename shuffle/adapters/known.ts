import type { AdaptedClass, PackageAdapter } from "./adapter.js";
import { binary, decimal128, objectId, timestamp, uuid } from "./bson.js";
import { currency } from "./currency.js";
import { dayjs, dayjsDuration } from "./dayjs.js";
import { immutableCollections } from "./immutable.js";
import { dateTime, duration, interval } from "./luxon.js";
import { moment, momentDuration } from "./moment.js";
import { big, bigNumber, bsonLong, decimal, long } from "./numbers.js";
import { semVer } from "./semver.js";
import { zodErrors } from "./zod.js";

export const PACKAGE_ADAPTERS: readonly PackageAdapter[] = [
  ...[decimal, big, bigNumber, currency, long],
  ...[objectId, uuid, binary, timestamp, decimal128, bsonLong],
  ...[dayjs, dayjsDuration, moment, momentDuration, dateTime, duration, interval],
  ...zodErrors,
  ...immutableCollections,
  semVer,
];

const recognised = new WeakMap<object, PackageAdapter | undefined>();

/** Tells a known class by its members alone, so it needs no copy of the package. */
export function recognise(prototype: object): PackageAdapter | undefined {
  if (!recognised.has(prototype))
    recognised.set(
      prototype,
      PACKAGE_ADAPTERS.find((adapter) => adapter.recognises(prototype)),
    );
  return recognised.get(prototype);
}

/** The package in an adapter's name or in an adapted class's id. */
export function packageOfId(id: string): string {
  return id.slice(0, Math.max(0, id.indexOf(":")));
}

export function adapterOfId(id: string): PackageAdapter | undefined {
  return PACKAGE_ADAPTERS.find(({ name }) => id.startsWith(`${name}@`));
}

/** The prototype of the adapter's instances, if `type` is the export that it expects. */
export function prototypeFor(adapter: PackageAdapter, type: unknown): object | undefined {
  if (typeof type !== "function") return undefined;
  const prototype: unknown = adapter.prototypeOf ? adapter.prototypeOf(type) : type.prototype;
  return typeof prototype === "object" && prototype !== null && adapter.recognises(prototype)
    ? prototype
    : undefined;
}

/** Packages keep their caches, and notes on how a value was parsed, under such names. */
const INTERNAL = /^[_$]/;

export function bindAdapter(id: string, adapter: PackageAdapter, type: unknown): AdaptedClass {
  const kept = new Set<string>();
  const encode = (instance: object): unknown => adapter.encode(instance, type);
  const decode = (data: unknown): object => adapter.decode(data, type);
  function strayField(instance: object): string | undefined {
    for (const name of Object.keys(instance)) {
      if (kept.has(name)) continue;
      if (!INTERNAL.test(name) && !Object.hasOwn(decode(encode(instance)), name)) return name;
      kept.add(name);
    }
    return undefined;
  }
  return { id, encode, decode, strayField };
}
