// The first release described the same work in other words, so its journals hold other fingerprints. This file
// translates back into those words. The names and the order of keys in it are a stored format, and never change.
import { sha256 } from "../../base/digest.js";
import { decodeValue, encodeValue, noClasses } from "../../shuffle/codec/frames.js";
import type { PlanNode, Read, StagePlan, TaskInputs } from "../../task-handler/protocol/plan.js";
import type { Part } from "../plan/pipeline.js";

/** Readers of rows have been corrected since, and a job must not mix their old records with new ones. */
const UNCHANGED_FORMATS = ["text", "wholeText", "binary", "object"];
/** These pick records by their position, which then depended on what a shuffle had spilled. */
const BY_POSITION = /^(sample(?!Keys)|pickPositions|zip)/;
/** These handed one object to several calls of a function, which showed if the function changed it. */
const SHARING = /^(join|cartesian|sample(?!Keys)|pickPositions|flatMapValues)/;

/** Undefined where the first release may have given another answer, so that the task must run again. */
export function firstReleaseFingerprint(
  plan: StagePlan,
  parts: readonly Part[],
  partition: number,
  inputs: TaskInputs,
): string | undefined {
  if (inputs.continuation || !answersAsBefore(plan)) return undefined;
  const reads = inputs.reads.map((read) => (plan.nodes[read.node].kind === "source" ? fileRead(read) : read));
  if (reads.includes(undefined)) return undefined;
  const { output, batchSize, classes, shared, files, setup } = plan;
  const meaning = JSON.stringify(
    { nodes: parts.map(nodeOf), output, batchSize, classes, bundles: [], shared, files, setup },
    (key, value: unknown) => (["label", "body", "location"].includes(key) ? undefined : value),
  );
  return sha256(`${sha256(`1 ${meaning}`)} ${partition} ${sha256(JSON.stringify({ ...inputs, reads }))}`);
}

function answersAsBefore({ nodes, packages }: StagePlan): boolean {
  const does = (names: RegExp) => (node: PlanNode) => namesOf(node).some((name) => names.test(name));
  if (nodes.some(({ kind }) => kind === "blocks") && nodes.some(does(BY_POSITION))) return false;
  return !packages && !nodes.filter(({ mayBeChanged }) => mayBeChanged).some(does(SHARING));
}

function namesOf(node: PlanNode): string[] {
  if (node.kind === "transforms") return node.transforms.map(({ kind }) => kind);
  return node.kind === "operator" ? [node.operator] : [];
}

function nodeOf({ plan, captures }: Part): unknown {
  if (plan.kind === "operator") return { kind: plan.kind, operator: plan.operator, params: plan.params };
  if (plan.kind !== "transforms") return { ...plan, mayBeChanged: undefined };
  const steps = plan.transforms.map(({ kind, fn, concurrency, drops }) => {
    const stateful = captures.find(({ value }) => value === fn)?.writesCaptured;
    return { kind, fn, concurrency, stateful, drops };
  });
  return { kind: "steps", steps };
}

function fileRead(read: Read): Read | undefined {
  const bytes = Buffer.from(read.data ?? "", "base64");
  const { format, ...split } = decodeValue(bytes, noClasses) as { format?: string };
  if (format === undefined || !UNCHANGED_FORMATS.includes(format)) return undefined;
  return { ...read, data: encodeValue(split, noClasses).toString("base64") };
}
