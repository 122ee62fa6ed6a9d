import fc from "fast-check";
import { expect, it } from "vitest";
import { LAMBDA_TRAITS } from "../../driver/backends/lambda/deployed-function.js";
import { partitionCount, planSplits } from "../../driver/files/split-sizes.js";

const MB = 2 ** 20;
const laptop = { defaultParallelism: 8, workers: { memoryMb: 2048 } };
const lambda = {
  defaultParallelism: 200,
  workers: { memoryMb: 1769, ...LAMBDA_TRAITS },
};
const plain = (size) => ({ size, expansion: 1, cutPoints: "anywhere" });
const bytesOf = (pieces) => pieces.reduce((sum, { start, end }) => sum + end - start, 0);

it("cuts a terabyte into full waves of tasks that fit a worker", () => {
  expect(partitionCount(2 ** 40, lambda)).toBe(4800);
  expect(planSplits(Array(1024).fill(plain(1024 * MB)), lambda)).toHaveLength(4800);
});

it("gives every core an equal share, whatever the files' sizes", () => {
  const sizes = planSplits(
    [100, 7, 60].map((size) => plain(size * MB)),
    laptop,
  ).map(bytesOf);
  expect(sizes).toHaveLength(8);
  expect(Math.max(...sizes) / Math.min(...sizes)).toBeLessThan(1.25);
});

it("spends one task on a small input, and few on many small files", () => {
  expect(planSplits([plain(1000)], laptop)).toHaveLength(1);
  expect(planSplits([plain(3 * MB)], lambda)).toHaveLength(1);
  const packed = planSplits(Array(10_000).fill(plain(1000)), lambda);
  expect(packed).toHaveLength(200);
  expect(packed.flat()).toHaveLength(10_000);
});

it("makes exactly the partitions asked for, of one file", () => {
  for (const [size, count] of [
    [10, 10],
    [10, 3],
    [1000, 7],
    [7, 6],
  ]) {
    expect(planSplits([plain(size)], laptop, count)).toHaveLength(count);
  }
});

it("covers every byte once and in order, in at least minPartitions where it can", () => {
  const file = fc
    .tuple(fc.oneof(fc.nat(20), fc.nat(500 * MB)), fc.boolean())
    .map(([size, canCut]) => ({ size, expansion: canCut ? 1 : 4, cutPoints: canCut ? "anywhere" : [] }));
  fc.assert(
    fc.property(fc.array(file, { minLength: 1 }), fc.integer({ min: 1, max: 40 }), (files, minPartitions) => {
      const partitions = planSplits(files, laptop, minPartitions);
      const pieces = partitions.flat();
      for (const [index, { size, cutPoints }] of files.entries()) {
        const own = pieces.filter(({ file }) => file === index);
        expect([...own.map(({ start }) => start), size]).toEqual([0, ...own.map(({ end }) => end)]);
        if (cutPoints !== "anywhere") expect(own).toHaveLength(1);
      }
      expect(pieces.map(({ file }) => file)).toEqual(pieces.map(({ file }) => file).sort((a, b) => a - b));
      const possible = files.reduce(
        (sum, { size, cutPoints }) => sum + (cutPoints === "anywhere" ? size || 1 : 1),
        0,
      );
      expect(partitions.length).toBeGreaterThanOrEqual(Math.min(minPartitions, possible));
    }),
    { seed: 11, numRuns: 300 },
  );
});
