import type { Batches } from "../../base/records.js";
import { writeAll } from "../../formats/output/part-writer.js";
import type { Rewrite } from "../../formats/output/rewrite-parts.js";
import {
  type FileWriterSpec,
  openWriter,
  outputDefinition,
  type WriterSpec,
} from "../../formats/registry.js";
import { operator, type OperatorTask } from "./operator.js";

/** Writes the partition to a sink, and yields the receipt. */
async function* save(task: OperatorTask, spec: WriterSpec): Batches {
  const writer = await openWriter(spec, { partitionId: task.partition, attemptId: task.attemptId }, task.io);
  yield [await writeAll(writer, task.inputs[0].batches())];
}

/** The task's data is the hints at the columns' types, if there are any. */
export const saveFiles = operator({ continues: true }, async function* (task, spec: FileWriterSpec) {
  const options = { ...spec.options, hints: task.data };
  const { partitionBy } = options;
  if (!partitionBy) return yield* save(task, { ...spec, options });
  const { writePartitioned } = await import("../../formats/output/write-partitioned.js");
  const definition = outputDefinition(spec.format);
  const batches = task.inputs[0].batches();
  yield [await writePartitioned(batches, definition, { ...options, partitionBy }, task.io, task.resources)];
});

/** Gives staged parts the columns of the whole save. It has no input, so none of the user's steps runs again. */
export const rewriteFiles = operator({}, async function* (task, { format, options }: FileWriterSpec) {
  const { rewriteParts } = await import("../../formats/output/rewrite-parts.js");
  yield [await rewriteParts(task.data as Rewrite, outputDefinition(format), options, task.io)];
});

/** What an earlier run wrote to the sink has been aborted since. */
export const saveToSink = operator({ sideEffects: true, neverReused: true }, save);
