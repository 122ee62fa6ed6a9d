import assert from "node:assert";
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { keysEqual } from "../../shuffle/keys/equality.js";
import { hashKey, hashWords, strongHash, tableHash } from "../../shuffle/keys/hash.js";
import { KeyIndex } from "../../shuffle/keys/key-index.js";
import { compareKeys } from "../../shuffle/keys/order.js";
import { PackedKeys } from "../../shuffle/keys/packed-key.js";
import { isValueMap, ValueMap, valueMapOf } from "../../shuffle/keys/value-map.js";
import { anyValue, portrait, roundTrip, seeded } from "./arbitraries.js";
import { liveHeapBytes, sliceOfLargeText } from "./live-heap.js";

const definePoint = () =>
  class Point {
    constructor(public x: number) {}
  };
class Other {
  x = 1;
}

/** Keys in one row are equal; keys in different rows are not. */
const classesOfKeys = (): unknown[][] => [
  [0, -0],
  [NaN, new Float64Array(new BigUint64Array([0xfff8000000000123n]).buffer)[0]],
  [1, 0.5 + 0.5],
  [1n],
  ["1"],
  [true],
  [null],
  [undefined],
  [""],
  [2 ** 32 + 1],
  [[], []],
  [{}, Object.create(null)],
  [[1], [1]],
  [[[1]]],
  [["a", "b"]],
  [["ab", ""]],
  [
    [0, NaN],
    [-0, NaN],
  ],
  [{ 0: 1 }],
  [{ a: 1, b: [2] }, { b: [2], a: 1 }, runInNewContext("({ a: 1, b: [2] })")],
  [{ a: undefined }],
  [{ b: undefined }],
  [{ ["__proto__"]: 1 }, JSON.parse('{ "__proto__": 1 }')],
  [new Date(1), new Date(1)],
  [new Date(NaN), new Date(NaN)],
  [Buffer.from([1]), new Uint8Array([1]), new Uint8Array([0, 1]).subarray(1)],
  [new Int8Array([1])],
  [new Float64Array([0, NaN]), new Float64Array([-0, NaN])],
  [new Set([1, [2]]), new Set([[2], 1])],
  [new Set([[1], [1], [2]])],
  [new Set([[1], [2], [2]])],
  [
    new Map([
      [1, 2],
      [3, 4],
    ]),
    new Map([
      [3, 4],
      [1, 2],
    ]),
    valueMapOf([
      [1, 2],
      [3, 4],
    ]),
  ],
  [/a/g, /a/g],
  [/a/],
  [new (definePoint())(1), new (definePoint())(1)],
  [new Other()],
  [{ x: 1 }],
];
const awkwardKey = fc.constantFrom(...classesOfKeys().flat());

describe("equality and hashing", () => {
  it("go by value", () => {
    const keys = classesOfKeys().flatMap((row, group) => row.map((key) => ({ key, group })));
    for (const a of keys) {
      for (const b of keys) {
        expect(keysEqual(a.key, b.key), inspect([a.key, b.key])).toBe(a.group === b.group);
        if (a.group !== b.group) continue;
        expect([hashKey(a.key), strongHash(a.key, 3)]).toEqual([hashKey(b.key), strongHash(b.key, 3)]);
      }
    }
  });

  it("are unchanged by a shuffle", () => {
    const check = (key: unknown) => {
      const [copy] = roundTrip([key]);
      return keysEqual(key, copy) && hashKey(key) === hashKey(copy) && (hashKey(key) | 0) === hashKey(key);
    };
    fc.assert(fc.property(anyValue, check), seeded(300));
  });

  it("give Java's hashCode where Java has the type", () => {
    const keys = ["hello", "polygenelubricants", -7, 1.5, NaN, true, false, null, -1n, 2n ** 32n];
    expect(keys.map(hashKey)).toEqual([
      99162322,
      -(2 ** 31),
      -7,
      1073217536,
      2146959360,
      1231,
      1237,
      0,
      0,
      1,
    ]);
  });

  it.each<[string, (i: number) => unknown]>([
    ["integers", (i) => i * 64],
    ["grid cells", (i) => [i % 100, Math.floor(i / 100)]],
    ["objects", (i) => ({ a: i % 100, b: Math.floor(i / 100) })],
    ["strings", (i) => `user-${i}`],
  ])("spread %s evenly, and independently for each seed", (_, keyOf) => {
    const counts = new Array(16).fill(0);
    for (let i = 0; i < 16_000; i++)
      counts[(strongHash(keyOf(i), 1) % 4) * 4 + (strongHash(keyOf(i), 2) % 4)]++;
    expect(Math.min(...counts)).toBeGreaterThan(880);
    expect(Math.max(...counts)).toBeLessThan(1120);
  });

  it("refuse what has no value to compare", () => {
    class Secret {
      #value = 1;
      read = () => this.#value;
    }
    const cycle: unknown[] = [];
    cycle.push(cycle);
    for (const key of [
      () => 1,
      [Symbol()],
      Promise.resolve(),
      new Secret(),
      new URL("file:///a"),
      new WeakMap(),
      cycle,
    ]) {
      expect(() => hashKey(key)).toThrow(expect.objectContaining({ code: "BAD_RECORD" }));
      expect(() => new KeyIndex().add(key)).toThrow(/Cannot use .* in a key/);
    }
  });
});

describe("the default order", () => {
  it.each<[string, unknown[]]>([
    ["numbers and bigints", [-Infinity, -1n, 0, 0.5, 2 ** 53, 2n ** 53n + 1n, Infinity, NaN]],
    ["strings", ["", "B", "a", "ab", "😀", "\uffff"]],
    ["booleans", [false, true]],
    ["Dates", [new Date(-1), new Date(0), new Date(NaN)]],
    [
      "bytes",
      [
        Buffer.alloc(0),
        Buffer.alloc(20),
        Buffer.from([...Buffer.alloc(19), 1]),
        new Uint8Array([1]),
        Buffer.from([200]),
      ],
    ],
    ["arrays", [[], [1], [1, "a"], [1, "b"], [2], [10]]],
  ])("ranks %s", (_, keys) => {
    for (const [i, a] of keys.entries()) {
      expect(keys.map((b) => compareKeys(a, b))).toEqual(keys.map((_, j) => Math.sign(i - j)));
    }
  });

  it("ties equal numbers", () => {
    expect([compareKeys(0, -0), compareKeys(1, 1n), compareKeys([NaN], [NaN])]).toEqual([0, 0, 0]);
  });

  it("agrees with Buffer.compare", () => {
    const bytes = fc.uint8Array({ max: 1, maxLength: 20, size: "max" });
    fc.assert(
      fc.property(bytes, bytes, (a, b) => compareKeys(a, b) === Buffer.compare(a, b)),
      seeded(300),
    );
  });

  it.each([
    [1, "1"],
    [null, 1],
    [undefined, undefined],
    [{}, {}],
    [[1], ["a"]],
  ])("refuses %o and %o", (a, b) => {
    expect(() => compareKeys(a, b)).toThrow(/have no order/);
  });
});

describe("KeyIndex", () => {
  it("numbers keys as a search with keysEqual would, and keeps them unchanged", () => {
    const key = fc.oneof(
      awkwardKey,
      fc.integer({ min: -20, max: 20 }),
      fc.string({ maxLength: 20 }),
      anyValue,
    );
    const check = (keys: unknown[]) => {
      const index = new KeyIndex();
      const model: unknown[] = [];
      for (const key of [...keys, ...keys]) {
        const position = model.findIndex((other) => keysEqual(key, other));
        expect(index.indexOf(key)).toBe(position);
        expect(index.add(key)).toBe(position < 0 ? model.push(key) - 1 : position);
      }
      assert.deepStrictEqual(
        index.keysBetween(0, index.size).map((key) => portrait(key)),
        model.map((key) => portrait(key)),
      );
    };
    fc.assert(fc.property(fc.array(key, { maxLength: 40, size: "max" }), check), seeded(100));
  });

  it("numbers a batch of packed and other keys as a search with keysEqual would", () => {
    // Lengths around the most that fits a slot and that is packed, and characters on both sides of Latin-1's end.
    const text = fc
      .tuple(
        fc.constantFrom(0, 0, 9, 40, 88, 93),
        fc.string({ unit: fc.constantFrom(..."\0aÿĀ"), maxLength: 4 }),
      )
      .map(([padding, end]) => "x".repeat(padding) + end);
    const number = fc.constantFrom(0, -0, 1, 97, 0.5, -0.5, 2 ** 32, NaN, Infinity);
    const key = fc.oneof(text, number, fc.array(fc.oneof(text, number), { maxLength: 3 }), awkwardKey);
    const check = (some: unknown[]) => {
      const keys = [...some, ...some.toReversed()];
      const model = keys.filter((key, i) => keys.findIndex((other) => keysEqual(key, other)) === i);
      const expected = keys.map((key) => model.findIndex((other) => keysEqual(key, other)));
      const index = new KeyIndex();
      expect([...index.addAll(keys)]).toEqual(expected);
      expect(keys.map((key) => index.indexOf(key))).toEqual(expected);
      expect([...index.indexesOf([...keys, "absent"])]).toEqual([...expected, -1]);
      const third = Math.floor(model.length / 3);
      expect(index.keysBetween(third, model.length)).toEqual(model.slice(third));
      expect(model.map((_, i) => index.keyAt(i))).toEqual(model);
    };
    fc.assert(fc.property(fc.array(key, { maxLength: 150, size: "max" }), check), seeded(100));
  });

  it("finds strings one by one that it was given in batches of long ones", () => {
    const keys = Array.from(
      { length: 1000 },
      (_, i) => `${"ÿ\0".repeat(60).slice(0, (7 * i) % 101)}${i % 9 || ""}`,
    );
    keys[700] += "Ā";
    const model = [...new Set(keys)];
    const index = new KeyIndex();
    expect([...index.addAll(keys)]).toEqual(keys.map((key) => model.indexOf(key)));
    expect(model.map((key) => index.indexOf(key))).toEqual([...model.keys()]);
    expect(index.keysBetween(0, index.size)).toEqual(model);
  });

  const packed = new PackedKeys(1);
  function hashInTable(key: unknown) {
    const end = packed.pack(key, 0);
    return end > 0 ? hashWords(packed.words, 0, end) : tableHash(key);
  }

  it.each<[string, (i: number) => unknown]>([
    ["packed strings", (i) => `a longer key ${i}`],
    ["other strings", (i) => `ключ ${i}`],
    ["objects", (i) => ({ name: `key ${i}` })],
    ["arrays", (i) => [i % 7, `${i}`]],
  ])("keeps apart %s whose hashes collide", (_, keyOf) => {
    const keys = Array.from({ length: 350_000 }, (_, i) => keyOf(i));
    expect(new Set(keys.map(hashInTable)).size).toBeLessThan(keys.length);
    const index = new KeyIndex();
    expect(keys.every((key, i) => index.add(key) === i)).toBe(true);
    expect(keys.every((key, i) => index.indexOf(key) === i)).toBe(true);
  });

  it("is not misled by a key that changes after it was added", () => {
    const make = () => ({ path: [1], day: new Date(0), bytes: Buffer.from("a") });
    const index = new KeyIndex();
    const key = make();
    index.add(key);
    key.path[0] = key.bytes[0] = key.day.setTime(2);
    expect([index.add(key), index.add(make())]).toEqual([1, 0]);
    expect(index.keyAt(0)).toEqual(make());
  });

  it("does not keep the chunks that keys were cut from", () => {
    const before = liveHeapBytes();
    const index = new KeyIndex();
    for (let i = 0; i < 60; i++) index.add(i % 2 ? sliceOfLargeText(i) : [i, { line: sliceOfLargeText(i) }]);
    expect(liveHeapBytes() - before).toBeLessThan(10e6);
    expect(index.size).toBe(60);
  });
});

describe("ValueMap", () => {
  it("behaves as a list of entries searched with keysEqual", () => {
    const step = fc.tuple(
      fc.constantFrom("set", "set", "set", "delete", "delete", "clear"),
      awkwardKey,
      fc.nat(),
    );
    const check = (steps: [string, unknown, number][]) => {
      const map = new ValueMap<unknown, number>();
      let model: [unknown, number][] = [];
      for (const [action, key, value] of [...steps, ...steps]) {
        const entry = model.find(([other]) => keysEqual(key, other));
        expect([map.has(key), map.get(key)]).toEqual([!!entry, entry?.[1]]);
        if (action === "set" && entry) entry[1] = value;
        else if (action === "set") model.push([key, value]);
        else model = model.filter((other) => action === "delete" && other !== entry);
        map[action](key, value);
        expect([...map.values()]).toEqual(model.map(([, value]) => value));
      }
    };
    fc.assert(fc.property(fc.array(step, { maxLength: 30 }), check), seeded(100));
  });

  it("equals and prints as a plain Map", () => {
    const entries = (): [unknown, number][] => [
      ["a", 1],
      [[1, 2], 2],
    ];
    const map = valueMapOf(entries());
    expect(map).toStrictEqual(new Map(entries()));
    assert.deepStrictEqual(map, new Map(entries()));
    assert.deepStrictEqual(new Map(entries()), map);
    expect(inspect(map)).toBe(inspect(new Map(entries())));
    expect([isValueMap(map), map instanceof ValueMap, isValueMap(new Map()), isValueMap(1)]).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });
});
