import fc from "fast-check";
import type { ClassTable, RecordClass } from "../../shuffle/codec/class-table.js";
import { decodeFrames, encodeFrames, noClasses } from "../../shuffle/codec/frames.js";

export const seeded = (numRuns: number) => ({ seed: 20_240_229, numRuns });

export function roundTrip<T>(records: T[], classes = noClasses): T[] {
  return [...decodeFrames(encodeFrames(records, classes), classes)].flatMap((batch) => batch) as T[];
}

export function tableOf(...types: (new (...args: never[]) => object)[]): ClassTable {
  const entry = (type): RecordClass => ({
    id: type.name,
    create: () => Object.create(type.prototype),
    ...type.hooks,
  });
  return {
    byPrototype(prototype) {
      const type = types.find((candidate) => candidate.prototype === prototype);
      return type && entry(type);
    },
    byId: (id) => entry(types.find((type) => type.name === id) ?? noClasses.byId(id)),
  };
}

/** Spells out what deep equality overlooks: property order, holes, and which objects are the same one. */
export function portrait(value: unknown, seen = new Map<object, number>()): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (seen.has(value)) return { sameAs: seen.get(value) };
  seen.set(value, seen.size);
  const type = Object.getPrototypeOf(value)?.constructor.name;
  if (ArrayBuffer.isView(value)) return [type, ...(value instanceof DataView ? [] : (value as Uint8Array))];
  const inside =
    value instanceof Map || value instanceof Set
      ? [...value].map((item) => portrait(item, seen))
      : value instanceof Date
        ? value.getTime()
        : Array.isArray(value) && value.length;
  return [type, inside, Object.entries(value).map(([name, item]) => [name, portrait(item, seen)])];
}

const text = fc.oneof(
  fc.string(),
  fc.string({ unit: "binary", maxLength: 30 }),
  fc.string({ unit: fc.constantFrom("a", "é", "ÿ", "Ā", "\ud83d", "\ude00", "\ufeff", "\0"), maxLength: 30 }),
);
const name = fc.oneof(
  fc.constantFrom("a", "b", "0", "7", "", "__proto__", "constructor", '"]; throw 1; //'),
  text,
);
const edges = [0, -0, 255, 256, 65_535, 65_536, -1, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), NaN, Infinity];

const leaves: fc.Arbitrary<unknown>[] = [
  fc.nat(255),
  fc.nat(65_535),
  fc.integer(),
  fc.double(),
  fc.constantFrom(...edges),
  fc.string(),
  text,
  fc.boolean(),
  fc.constantFrom(null, undefined),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  fc.oneof(fc.bigInt(), fc.constantFrom(2n ** 63n, -(2n ** 63n))),
  fc.date(),
  fc.uint8Array(),
  fc.float64Array(),
  fc.int16Array({ minLength: 1 }).map((array) => array.subarray(1)),
  fc.array(fc.double(), { minLength: 6, maxLength: 6 }),
  fc.sparseArray(fc.nat(), { maxLength: 60, maxNumElements: 60 }),
  fc.array(fc.nat(), { maxLength: 60, size: "max" }).map((array) => Object.assign(array, { note: 1 })),
];

/** Draws a shape: an arbitrary whose values are alike, as the records of a real batch are. */
const { shape } = fc.letrec<{ shape: fc.Arbitrary<unknown> }>((tie) => ({
  shape: fc.oneof(
    { maxDepth: 3, depthSize: "medium" },
    { arbitrary: fc.constantFrom(...leaves), weight: 2 },
    fc.array(tie("shape"), { maxLength: 3 }).map((parts) => fc.tuple(...parts)),
    tie("shape").map((item) => fc.array(item, { maxLength: 4 })),
    fc
      .array(fc.tuple(name, tie("shape")), { maxLength: 3 })
      .map((fields) =>
        fc.tuple(...fields.map(([key, item]) => fc.tuple(fc.constant(key), item))).map(Object.fromEntries),
      ),
    fc.tuple(tie("shape"), tie("shape")).map((kinds) => fc.oneof(...kinds)),
    tie("shape").map((item) => fc.option(item)),
    tie("shape").map((item) => fc.array(item, { maxLength: 2 }).map((items) => new Set(items))),
    tie("shape").map((item) => item.map((twice) => [twice, { twice }, new Map([[1, twice]])])),
    tie("shape").map((item) => item.map((twice) => [[twice], { twice }])),
  ),
}));

export const shapedBatch = fc
  .tuple(shape, fc.constantFrom(1, 3, 70), fc.nat())
  .map(([record, numRuns, seed]) => fc.sample(record, { numRuns, seed }));

export const anyValue = fc.anything({
  key: name,
  maxDepth: 3,
  maxKeys: 4,
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withSparseArray: true,
  withTypedArray: true,
  stringUnit: "binary",
});
