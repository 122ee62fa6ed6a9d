import fc from "fast-check";
import { expect, it } from "vitest";
import { sortedOrder } from "../../shuffle/keyed/sorted-order.js";
import { compareKeys } from "../../shuffle/keys/order.js";

const unit = fc.constantFrom("\0", "a", "b", "ü", "ý", "þ", "ÿ", "€", "\ud800", "\uffff");
const strings = fc
  .tuple(fc.constantFrom("", "abc", "abcd", "x".repeat(200)), fc.string({ unit, maxLength: 6 }))
  .map((parts) => parts.join(""));
const numbers = fc.oneof(
  fc.double(),
  fc.integer({ min: -3, max: 3 }),
  fc.constantFrom(-0, NaN, Infinity, -Infinity, 1 + 2 ** -50, -1 - 2 ** -50),
);
const kinds = {
  strings,
  numbers,
  dates: fc.date(),
  bytes: fc.array(fc.constantFrom(0, 1, 253, 254, 255), { maxLength: 7 }).map((bytes) => Buffer.from(bytes)),
  "arrays that start with a string": fc.tuple(strings, numbers),
  "arrays that start with a number": fc.tuple(numbers, strings),
  "arrays of any length": fc.array(fc.nat(3), { maxLength: 3 }),
  "numbers among bigints": fc.oneof(numbers, fc.bigInt(-3n, 3n)),
};

it.each(Object.entries(kinds))("the radix sort of %s equals a stable sort by comparison", (_name, key) =>
  fc.assert(
    fc.property(fc.array<unknown>(key, { maxLength: 300, size: "max" }), fc.boolean(), (keys, ascending) => {
      const wanted = [...keys.keys()].sort((a, b) => (ascending ? 1 : -1) * compareKeys(keys[a], keys[b]));
      expect([...sortedOrder(keys, ascending)]).toEqual(wanted);
    }),
    { seed: 11, numRuns: 60 },
  ),
);

it.each([true, false])("sorts many keys that tie in their first word, ascending: %s", (ascending) => {
  const numbers = Array.from({ length: 20_000 }, (_, i) => 1 + ((i * 7919) % 9001) / 2 ** 30);
  for (const keys of [numbers, numbers.map((n) => n.toFixed(12).slice(6))] as unknown[][]) {
    const wanted = [...keys.keys()].sort((a, b) => (ascending ? 1 : -1) * compareKeys(keys[a], keys[b]));
    expect(sortedOrder(keys, ascending).join()).toBe(wanted.join());
  }
});

it("keys of different kinds have no order", () => {
  expect(() => sortedOrder([1, "a"], true)).toThrow(/have no order/);
  expect(() => sortedOrder([[1], ["a"]], true)).toThrow(/have no order/);
});
