import type { BlockRange } from "../../shuffle/blocks/block.js";
import { operator } from "./operator.js";

/** The task's data is, for some partitions of steps, the blocks of each pass that dropped records of it. */
export const deadLetters = operator({}, async function* (task) {
  const { readLetters } = await import("../letters/letters.js");
  for (const passes of task.data as BlockRange[][][]) yield* readLetters(passes, task.resources);
});
