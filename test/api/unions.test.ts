// A loop of unions takes work in proportion to its length. Work is counted here, and timed in bench/unions.mjs.
import { expect, it, onTestFinished, vi } from "vitest";
import { beneathUnions } from "../../driver/plan/appended.js";
import { Pipeline } from "../../driver/plan/pipeline.js";
import { Stage } from "../../driver/plan/stage.js";
import { flattenUnions } from "../../task-handler/runner/flatten-unions.js";
import { simulate } from "../support/simulation.js";
import { range } from "./harness.js";

const concat = { kind: "operator", operator: "concat" };
const part = { steps: [], captures: [] };
const leaf = (name, numPartitions) => ({
  ...part,
  plan: { kind: "inline" },
  inputs: [],
  layout: { kind: "aligned" },
  numPartitions,
  dataFor: (partition) => `${name}/${partition}`,
});

it("a task finds its partition without walking down the chain", () => {
  let looks = 0;
  const union = (...inputs) => ({
    ...part,
    plan: concat,
    inputs,
    numPartitions: inputs[0].numPartitions + inputs[1].numPartitions,
    get layout() {
      looks++;
      return { kind: "appended" };
    },
  });
  const names = range(0, 5000);
  const pipeline = new Pipeline(names.map((name) => leaf(name, 2)).reduce((all, next) => union(all, next)));
  const read = range(0, 10_000).flatMap((partition) => pipeline.reads(partition).map(({ data }) => data));
  expect(read).toEqual(names.flatMap((name) => [`${name}/0`, `${name}/1`]));
  expect(looks).toBeLessThan(5 * names.length);

  const three = leaf("doubled", 3);
  const doubled = range(0, 40).reduce((last) => union(last, last), three);
  expect(beneathUnions(doubled, 3 * 2 ** 40 - 2)).toEqual([three, 1]);
});

it("a task reads a chain of unions as one, in order, and leaves whole a union that it reads twice", () => {
  const plan = { nodes: [{ kind: "inline" }, concat] };
  const reads = [[], [], [0, 1], [], [3, 2], [], [4, 5], [6, 6, 0]].map((inputs) => ({
    node: Math.sign(inputs.length),
    inputs,
  }));
  const [inner, last] = flattenUnions(plan, reads).slice(-2);
  expect([inner.inputs, last.inputs]).toEqual([
    [3, 0, 1, 5],
    [6, 6, 0],
  ]);
});

it("a union of many shuffles is not planned again as each of them ends", async () => {
  const { sc, run, tasks } = simulate();
  const rounds = range(0, 200).map(() => sc.parallelize([1], 1).repartition(1).repartition(1));
  const plannings = vi.spyOn(Stage.prototype, "needs");
  onTestFinished(() => plannings.mockRestore());
  expect(await run(rounds.reduce((all, next) => all.union(next)).count())).toBe(200);
  await run(sc.stop());
  expect(tasks).toHaveLength(600);
  const ofUnion = plannings.mock.contexts.filter(({ info }) => info.kind === "result");
  expect(ofUnion.length).toBeLessThan(150);
});
