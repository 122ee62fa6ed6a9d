import { inspect } from "node:util";
import { FlashoverError } from "../../base/errors.js";
import { checkPartitionCount, HashPartitioner, Partitioner } from "../../shuffle/partitioners.js";
import { driverOnly } from "../../task-handler/protocol/shipped.js";
import type { StepInfo } from "../events/events.js";
import { labelOf, type Node, type Partitioning } from "../plan/lineage.js";
import { undecidedNode } from "../plan/nodes.js";
import { shapeOf } from "../plan/shape.js";
import type { Engine } from "../run/engine.js";
import { badArgument } from "../checks/arguments.js";
import { RangePartitioner } from "./range-partitioner.js";

/** A number of partitions to hash keys into, or a partitioner. */
export type PartitionsArgument<K> = number | Partitioner<NoInfer<K>>;

/** Stands for the partitioner of an RDD whose input files have not been listed yet. */
export class PendingPartitioner extends Partitioner {
  readonly [driverOnly] = "a partitioner that is not settled yet";

  constructor(readonly node: Node) {
    super();
  }

  get numPartitions(): number {
    return this.settled().partitioner.numPartitions;
  }

  getPartition(key: unknown): number {
    return this.settled().partitioner.getPartition(key);
  }

  [inspect.custom](): string {
    return `Partitioner(of ${labelOf(this.node.step)})`;
  }

  settled(): Partitioning {
    if (this.node.shape?.partitioning) return this.node.shape.partitioning;
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `The partitioner of ${labelOf(this.node.step)} depends on files that have not been listed yet. Await getNumPartitions() first.`,
    );
  }
}

/** The call that a partitioning is for. */
interface Caller {
  engine: Engine;
  step: StepInfo;
}

export function partitioningOf({ engine, step }: Caller, given: unknown): Partitioning {
  const partitioner = (
    typeof given === "number" ? new HashPartitioner(checkPartitionCount(given, step.name)) : given
  ) as Partitioner;
  if (typeof partitioner?.getPartition !== "function") {
    throw badArgument(step.name, "the partitioning", "a number of partitions or a Partitioner", given);
  }
  checkPartitionCount(partitioner.numPartitions, step.name);
  if (partitioner.getPartition === HashPartitioner.prototype.getPartition)
    return { partitioner, placement: async () => ({ kind: "hash" }) };
  if (
    partitioner instanceof RangePartitioner &&
    partitioner.getPartition === RangePartitioner.prototype.getPartition
  )
    return { partitioner, placement: () => partitioner.placement() };
  const capture = engine.capturer.capture(partitioner, step);
  const isUnchanged = (): boolean =>
    engine.capturer.capture(partitioner, step).value.digest === capture.value.digest;
  return {
    partitioner,
    capture,
    isUnchanged,
    placement: async () => ({ kind: "custom", partitioner: capture.value }),
  };
}

/** Spark's rule: keep the widest partitioner that an input has, unless it is far too narrow. */
function defaultPartitioning(caller: Caller, inputs: Node[]): Partitioning {
  const shapes = inputs.map(shapeOf);
  const largest = Math.max(1, ...shapes.map((shape) => shape.numPartitions));
  const count = caller.engine.settings.defaultParallelism ?? largest;
  const [widest] = shapes
    .filter((shape) => shape.partitioning)
    .sort((a, b) => b.numPartitions - a.numPartitions);
  const wideEnough = widest && (largest < 10 * widest.numPartitions || widest.numPartitions >= count);
  return (wideEnough && widest.partitioning) || partitioningOf(caller, count);
}

/** Hashing into as many partitions as `node` has. */
export function hashedAsWide(caller: Caller, node: Node): Partitioning {
  return partitioningOf(caller, Math.max(1, shapeOf(node).numPartitions));
}

interface KeyedOperation {
  inputs: Node[];
  given: unknown;
  /** Chooses where the user has not. By default, `defaultPartitioning`. */
  fallback?(): Partitioning;
  build(partitioning: Partitioning): Node;
}

/** The node of a keyed operation, and its partitioner as far as that can be told now. */
export function keyedNode(
  caller: Caller,
  operation: KeyedOperation,
): { node: Node; partitioner: Partitioner } {
  const { step } = caller;
  const { inputs, given, build, fallback = () => defaultPartitioning(caller, inputs) } = operation;
  if (given instanceof PendingPartitioner) {
    return {
      node: undecidedNode(step, [...inputs, given.node], () => build(given.settled())),
      partitioner: given,
    };
  }
  const chosen = given === undefined ? undefined : partitioningOf(caller, given);
  const node = undecidedNode(step, inputs, () => build(chosen ?? fallback()));
  return { node, partitioner: chosen?.partitioner ?? new PendingPartitioner(node) };
}
