import type { Read, StagePlan } from "../protocol/plan.js";
import { traitsOf } from "../protocol/traits.js";

/** The reads after any record of which a task can be cut. */
export interface PacePoints {
  /** The task's one input. */
  input?: Read;
  /** A keyed operator, all of whose later steps can go on in another invocation. */
  output?: Read;
  /**
   * The user's functions run before `output`. They must not run twice, so what it has left to give is stored at
   * the cut. Otherwise the next invocation runs it again, and skips what is done.
   */
  storesRest?: boolean;
}

/** Undefined if the task cannot be continued. */
export function pacePointsOf(plan: StagePlan, reads: readonly Read[]): PacePoints | undefined {
  const traits = (read: Read): ReturnType<typeof traitsOf> => traitsOf(plan.nodes[read.node]);
  /** The first read at or before this one that is no link of a chain which can be continued. */
  const startOf = (read: Read): Read => {
    while (read.inputs.length === 1 && traits(read).continues) read = reads[read.inputs[0]];
    return read;
  };
  const isInput = (read: Read): boolean => read.inputs.length === 0 && traits(read).continues === true;

  const output = startOf(reads[reads.length - 1]);
  if (isInput(output)) return { input: output };
  const head = reads.slice(0, reads.indexOf(output) + 1);
  const calling = head.filter((read) => !traits(read).repeats);
  if (calling.length === 0) return { output };

  const transforms = calling.filter((read) => plan.nodes[read.node].kind === "transforms");
  if (!calling.every((read) => traits(read).holdsBack ?? transforms.includes(read))) return undefined;
  const start = traits(output).holdsBack ? startOf(reads[output.inputs[0]]) : undefined;
  // To store the rest would call them on records that `take` never asks for.
  if (!start && transforms.length > 0 && plan.batchSize === 1) return undefined;
  return { input: start && isInput(start) ? start : undefined, output, storesRest: true };
}
