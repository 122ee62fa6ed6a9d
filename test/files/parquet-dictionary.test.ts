import fc from "fast-check";
import { expect, it } from "vitest";
import { Dictionary } from "../../formats/parquet/write/dictionary.js";

it("numbers values as a Map does, also once it has grown or been cleared", () => {
  const dictionary = new Dictionary();
  const texts = fc.array(fc.string({ unit: fc.constantFrom("a", "\0", "é"), maxLength: 9 }), {
    maxLength: 400,
    size: "max",
  });
  fc.assert(
    fc.property(texts, (values) => {
      dictionary.clear();
      const indexes = values.map((value) => {
        dictionary.entries.text(value);
        return dictionary.indexOfLast();
      });
      const distinct = [...new Set(values)];
      expect(indexes).toEqual(values.map((value) => distinct.indexOf(value)));
      expect(dictionary.entries.length).toBe(4 * distinct.length + Buffer.byteLength(distinct.join("")));
    }),
    { seed: 16, numRuns: 50 },
  );
});
