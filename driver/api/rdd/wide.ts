// Transformations that shuffle whole records, comparing them by value.
import type { StepInfo } from "../../events/events.js";
import type { Node, Partitioning } from "../../plan/lineage.js";
import { operatorNode, placedNode, shuffleNode, transformNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import { hashedAsWide, keyedNode, partitioningOf } from "../partitioning.js";
import type { Call, Derived } from "./call.js";
import { keyBy } from "./narrow.js";

export function distinct(call: Call, partitions: unknown): Node {
  const { step, node } = call;
  return keyedNode(call, {
    inputs: [node],
    given: partitions,
    fallback: () => hashedAsWide(call, node),
    build: (partitioning) => {
      const shape = shapeOf(node);
      // Equal pairs have equal keys, so they are in one partition already.
      const together =
        typeof partitions !== "object" &&
        shape.partitioning &&
        shape.numPartitions === partitioning.partitioner.numPartitions;
      return operatorNode(step, [together ? node : distinctlyShuffled(step, node, partitioning)], "distinct");
    },
  }).node;
}

export function intersection(call: Call, other: unknown, partitions: unknown): Node {
  const { engine, step } = call;
  const inputs = [call.node, ...call.nodesOf([other])];
  const widest = (): number => Math.max(1, ...inputs.map((input) => shapeOf(input).numPartitions));
  return keyedNode(call, {
    inputs,
    given: partitions,
    fallback: () => partitioningOf(call, engine.settings.defaultParallelism ?? widest()),
    build: (partitioning) =>
      operatorNode(
        step,
        inputs.map((input) => distinctlyShuffled(step, input, partitioning)),
        "intersection",
      ),
  }).node;
}

export function subtract(call: Call, other: unknown, partitions: unknown): Node {
  const { step } = call;
  const inputs = [call.node, ...call.nodesOf([other])].map((input) => transformNode(step, input, "asKey"));
  const { node } = keyedNode(call, {
    inputs,
    given: partitions,
    fallback: () => hashedAsWide(call, call.node),
    build: (partitioning) =>
      operatorNode(
        step,
        inputs.map((input) => placedNode(step, input, partitioning)),
        "subtractByKey",
      ),
  });
  return transformNode(step, node, "keys");
}

export function groupBy(call: Call, f: unknown, partitions: unknown): Derived {
  const { step } = call;
  const pairs = keyBy(call, f);
  return keyedNode(call, {
    inputs: [call.node, pairs],
    given: partitions,
    build: (partitioning) => operatorNode(step, [placedNode(step, pairs, partitioning)], "groupByKey"),
  });
}

function distinctlyShuffled(step: StepInfo, input: Node, partitioning: Partitioning): Node {
  return shuffleNode(step, operatorNode(step, [input], "distinctBeforeShuffle"), {
    kind: "record",
    partitioning,
  });
}
