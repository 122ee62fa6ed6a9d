import fc from "fast-check";
import { expect, test } from "vitest";
import { sharedContext } from "./harness.js";
import { families, runOnArrays, runOnFlashover } from "./pipelines/engines.js";
import { programs } from "./pipelines/programs.js";

const sc = sharedContext();
const seed = Number(process.env.FLASHOVER_TEST_SEED ?? 20);
const numRuns = Number(process.env.FLASHOVER_TEST_RUNS ?? 25);

test.each([
  ["awkward keys", ["awkward"]],
  ["keys of every family", Object.keys(families)],
])("random pipelines over %s give the answers of plain arrays", async (_name, chosen) => {
  const agrees = fc.asyncProperty(programs(chosen, 6), async (program) => {
    expect(await runOnFlashover(sc, program)).toEqual(runOnArrays(program));
  });
  await fc.assert(agrees, { seed: seed + chosen.length, numRuns, unbiased: true });
});
