// The terms in which the families of RDD methods are written.
import { types } from "node:util";
import { FlashoverError } from "../../../base/errors.js";
import type { Partitioner } from "../../../shuffle/partitioners.js";
import type { OperatorName, ParamsOf } from "../../../task-handler/operators/operators.js";
import type { TransformName } from "../../../task-handler/operators/transforms.js";
import { checkFunctions, checkOptionNames, checkWhole } from "../../checks/arguments.js";
import type { StepInfo } from "../../events/events.js";
import { labelOf, type Node } from "../../plan/lineage.js";
import { operatorNode, type OperatorOptions, transformNode } from "../../plan/nodes.js";
import type { Engine } from "../../run/engine.js";
import type { Action } from "../../run/query.js";
import { joinPartitions } from "../../run/results.js";
import { onDriver } from "../on-driver.js";
import { POLICY_OPTIONS, policyOf } from "./policy-options.js";
import type { AsyncOptions } from "./types.js";

const MAX_CONCURRENCY = 100_000;

/** One call of a method on an RDD. */
export interface Call {
  readonly engine: Engine;
  readonly step: StepInfo;
  /** The lineage of the RDD. */
  readonly node: Node;
  /** The lineages of the other RDDs that the method was given. It refuses anything else. */
  nodesOf(others: readonly unknown[]): Node[];
}

/** A lineage, and its partitioner as far as that can be told before files are listed. */
export interface Derived {
  node: Node;
  partitioner?: Partitioner;
}

/** A transform whose function may be async. */
export function perRecord(call: Call, kind: TransformName, f: unknown, options: AsyncOptions = {}): Node {
  const { engine, step, node } = call;
  checkFunctions(step.name, { "its argument": f });
  checkOptionNames(step.name, options, ["concurrency", ...POLICY_OPTIONS]);
  const concurrency = checkWhole(step.name, "concurrency", options.concurrency ?? 1, 1, MAX_CONCURRENCY);
  const policy = policyOf(step, options);
  const runsAlone = concurrency > 1 || policy !== undefined || types.isAsyncFunction(f);
  return transformNode(
    step,
    node,
    kind,
    engine.capturer.capture(f, step),
    runsAlone ? concurrency : undefined,
    policy,
  );
}

/** An operator over the RDD, or over `inputs`, with `params` as they are now. */
export function operate<Name extends OperatorName>(
  { engine, step, node }: Call,
  operator: Name,
  params?: ParamsOf<Name>,
  { inputs = [node], ...options }: OperatorOptions & { inputs?: Node[] } = {},
): Node {
  return operatorNode(step, inputs, operator, {
    params: params && engine.capturer.capture(params, step),
    ...options,
  });
}

/** `body` starts at once, so it captures what it needs before its first `await`. */
export function perform<R>({ engine, step }: Call, body: (action: Action) => Promise<R>): Promise<R> {
  return engine.act(step, body);
}

/** An action that takes one stage, all of whose records go to `merge`. */
export function summarize<Summary, R>(
  call: Call,
  build: () => Node,
  merge: (summaries: Summary[]) => R,
): Promise<R> {
  return perform(call, async (action) => {
    const query = await call.engine.query(build(), action);
    const summaries = joinPartitions(await query.records()) as Summary[];
    return onDriver(call, () => merge(summaries));
  });
}

export function emptyError(step: StepInfo): FlashoverError {
  return new FlashoverError(
    "EMPTY_RDD",
    `${labelOf(step)} has no answer, because the RDD is empty. Check isEmpty() first.`,
  );
}
