import type { Batches } from "../../base/records.js";
import { openWriter, type WriterSpec } from "../../formats/registry.js";
import { operator, type OperatorTask } from "./operator.js";

/** Writes the partition to a sink, and yields the receipt. */
async function* save(task: OperatorTask, spec: WriterSpec): Batches {
  const writer = await openWriter(spec, { partitionId: task.partition, attemptId: task.attemptId }, task.io);
  let receipt: unknown;
  try {
    for await (const batch of task.inputs[0].batches()) if (batch.length > 0) await writer.write(batch);
    receipt = await writer.commit();
  } catch (error) {
    // The first error is the one to report.
    await (async () => writer.abort?.())().catch(() => {});
    throw error;
  }
  yield [receipt];
}

export const saveFiles = operator({ continues: "afresh" }, save);

/** What an earlier run wrote to the sink has been aborted since. */
export const saveToSink = operator({ sideEffects: true, neverReused: true }, save);
