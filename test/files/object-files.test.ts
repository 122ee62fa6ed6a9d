import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { failure, fileOf, range, read, readCut, save, savePart } from "./harness.js";

const golden = fileURLToPath(new URL("fixtures/version-1.objects", import.meta.url));

describe("object files", () => {
  it("of version 1 can be read", async () => {
    expect(await read("object", golden)).toEqual([
      ["a", 1],
      { when: new Date(0), id: 2n ** 64n, none: undefined },
      new Map([[-0.5, new Set(["\ud800"])]]),
      Buffer.from([1, 2]),
    ]);
  });

  it("of a newer version, and other files, are refused by name", async () => {
    const newer = readFileSync(golden);
    newer[8] = 2;
    await expect(read("object", fileOf(newer))).rejects.toEqual(failure("BAD_INPUT", /version 2/, /Upgrade/));
    await expect(read("object", fileOf("SEQ\x06 and so on"))).rejects.toThrow(/Spark's hold Java objects/);
  });

  it("have the same records wherever they are cut", async () => {
    const records = range(2000);
    const path = await savePart("object", records);
    await fc.assert(
      fc.asyncProperty(fc.array(fc.nat(readFileSync(path).length)), async (cuts) => {
        expect((await readCut("object", path, {}, cuts)).join()).toBe(records.join());
      }),
      { seed: 9, numRuns: 60 },
    );
    expect(await read("object", await save("object", [[], [1]]), 200)).toEqual([1]);
  });

  it("are refused when truncated at any byte", async () => {
    const bytes = readFileSync(golden);
    for (const length of range(bytes.length)) {
      for (const minPartitions of [1, 3]) {
        await expect(read("object", fileOf(bytes.subarray(0, length)), minPartitions)).rejects.toEqual(
          failure("BAD_INPUT", /truncated/),
        );
      }
    }
  });
});
