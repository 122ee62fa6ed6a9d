// Actions that merge all records into one. Partitions are merged in order, so a function need only be associative.
import { refusePromise } from "../../../base/records.js";
import { copierOf } from "../../../task-handler/operators/copier.js";
import { checkFunctions, checkWhole } from "../../checks/arguments.js";
import type { Node } from "../../plan/lineage.js";
import { operatorNode, shuffleNode, undecidedNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import type { Action } from "../../run/query.js";
import { joinPartitions } from "../../run/results.js";
import { onDriver } from "../on-driver.js";
import { type Call, emptyError, operate, perform, summarize } from "./call.js";

type Merge<T> = (a: T, b: T) => T;

export interface Fold<U> {
  zero: U;
  seqOp: (total: U, record: never) => U;
  combOp: Merge<U>;
}

export function reduce<T>(call: Call, f: Merge<T>): Promise<T> {
  checkFunctions(call.step.name, { "the reducer": f });
  return summarize(
    call,
    () => operate(call, "reduce", { f }),
    (partials: T[]) => reduceAll(call, partials, f),
  );
}

export function treeReduce<T>(call: Call, f: Merge<T>, depth = 2): Promise<T> {
  checkFunctions(call.step.name, { "the reducer": f });
  const build = (): Node => tree(call, operate(call, "reduce", { f }), f, depth);
  return summarize(call, build, (partials: T[]) => reduceAll(call, partials, f));
}

export function aggregate<U>(call: Call, { zero, seqOp, combOp }: Fold<U>): Promise<U> {
  checkFunctions(call.step.name, { seqOp, combOp });
  return perform(call, async (action) => {
    const ownZero = copyOf(call, zero);
    const partials = await partialsOf<U>(call, operate(call, "aggregate", { zero, seqOp }), action);
    return reduceAll(call, [ownZero, ...partials], combOp);
  });
}

export function treeAggregate<U>(call: Call, { zero, seqOp, combOp }: Fold<U>, depth = 2): Promise<U> {
  checkFunctions(call.step.name, { seqOp, combOp });
  return perform(call, async (action) => {
    const ownZero = copyOf(call, zero);
    const root = tree(call, operate(call, "aggregate", { zero, seqOp }), combOp, depth);
    const partials = await partialsOf<U>(call, root, action);
    return partials.length === 0 ? ownZero : reduceAll(call, partials, combOp);
  });
}

async function partialsOf<U>({ engine }: Call, node: Node, action: Action): Promise<U[]> {
  return joinPartitions(await (await engine.query(node, action)).records()) as U[];
}

/** Adds levels of merging until the driver would get about the `depth`th root of the partitions. */
function tree<U>({ engine, step }: Call, leaves: Node, f: Merge<U>, depth: number): Node {
  checkWhole(step.name, "depth", depth, 1);
  const params = engine.capturer.capture({ f }, step);
  return undecidedNode(step, [leaves], () => {
    let level = leaves;
    let { numPartitions } = shapeOf(leaves);
    const fanIn = Math.max(2, Math.ceil(numPartitions ** (1 / depth)));
    while (numPartitions > fanIn + Math.ceil(numPartitions / fanIn)) {
      numPartitions = Math.floor(numPartitions / fanIn);
      level = operatorNode(
        step,
        [shuffleNode(step, level, { kind: "neighbours", numPartitions })],
        "reduce",
        { params },
      );
    }
    return level;
  });
}

function copyOf<U>({ engine, step }: Call, zero: U): U {
  return copierOf(zero, engine.capturer.recordClasses(step))();
}

function reduceAll<T>(call: Call, partials: T[], f: Merge<T>): T {
  if (partials.length === 0) throw emptyError(call.step);
  return onDriver(call, () => partials.reduce((a, b) => refusePromise(f(a, b), "reducer")));
}
