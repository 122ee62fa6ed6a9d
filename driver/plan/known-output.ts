// The output of a task that has no input and would call none of the user's functions. No worker is needed for it.
import type { Read, TaskInputs } from "../../task-handler/protocol/plan.js";
import { traitsOf } from "../../task-handler/protocol/traits.js";
import type { Segment, Stage } from "./stage.js";

/** Thousands of empty partitions share one list of offsets. */
const zeros = new WeakMap<Stage, number[]>();

export function emptyOutput(stage: Stage, inputs: TaskInputs, attemptId: string): Segment | undefined {
  const records = recordsOfNothing(stage, inputs.reads);
  if (!records || inputs.continuation || stage.pipeline.governed.length > 0) return undefined;
  const { output } = stage;
  if (output.kind === "result") return { attemptId, output: {}, records: [...records] };
  if (records.length > 0) return undefined;
  const slots =
    inputs.merge?.numPartitions ??
    (output.kind === "shuffle" ? Math.ceil(output.numPartitions / output.groupSize) : 1);
  let offsets = zeros.get(stage);
  if (offsets?.length !== slots + 1) zeros.set(stage, (offsets = new Array<number>(slots + 1).fill(0)));
  return { attemptId, output: { blocks: { location: "", offsets, records: 0, digest: "" } } };
}

function recordsOfNothing({ pipeline }: Stage, reads: readonly Read[]): readonly unknown[] | undefined {
  let records: readonly unknown[] | undefined = [];
  for (const read of reads) {
    if (records?.length !== 0) return undefined;
    if (read.inputs.length > 0) records = traitsOf(pipeline.parts[read.node].plan).ofNothing;
    else if (read.blocks?.length !== 0) return undefined;
  }
  return records;
}
