// Keeping an RDD's records: for later actions, or in the user's own files.
import { FlashoverError } from "../../../base/errors.js";
import { StorageLevel } from "../../../task-handler/api/storage-level.js";
import { badArgument } from "../../checks/arguments.js";
import type { SinkPlan } from "../../files/io-plans.js";
import { objectFileSink, objectFileSource } from "../../files/plans.js";
import type { Node, Storage } from "../../plan/lineage.js";
import { shapeOf } from "../../plan/shape.js";
import { writeToSink } from "../../run/sinks.js";
import { type Call, perform } from "./call.js";

export function persist(
  { node }: Call,
  rdd: Storage["rdd"],
  level: StorageLevel = StorageLevel.MEMORY_ONLY,
): void {
  if (!Object.hasOwn(StorageLevel, level))
    throw badArgument("persist", "the level", "one of StorageLevel", level);
  const current = node.storage?.level ?? StorageLevel.NONE;
  if (level === current) return;
  if (current !== StorageLevel.NONE) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${String(rdd)} is already persisted as ${current}. Call unpersist() before choosing another level.`,
    );
  }
  node.storage = { level, rdd };
}

export function checkpoint({ engine, step, node }: Call, rddId: number): void {
  if (engine.checkpointDir === undefined) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `checkpoint at ${step.site} has nowhere to write. Call sc.setCheckpointDir first.`,
    );
  }
  if (node.checkpoint || node.checkpointFile) return;
  const folder = `${engine.checkpointDir}/rdd-${rddId}`;

  node.checkpoint = async () => {
    const lineage: Node = { ...node, checkpoint: undefined };
    const sink = objectFileSink(folder);
    const action = engine.action(step);
    const stage = await writeToSink(
      engine,
      lineage,
      sink,
      engine.capturer.capture(sink.writer, step),
      action,
    );
    await engine.dropped.settle(action, "succeeded");
    const files = objectFileSource(folder, { wholeFiles: true });
    const splits = shapeOf(node).numPartitions === 0 ? [] : await files.splits(await engine.ioEnvironment());
    if (splits.length !== shapeOf(node).numPartitions) {
      throw new FlashoverError(
        "INPUT_CHANGED",
        `The checkpoint in ${folder} does not have one file for each partition. Keep other writers out of it.`,
      );
    }
    const reader = engine.capturer.capture(files.reader, step);
    node.definition = {
      kind: "source",
      plan: { ...files, splits: async () => splits },
      reader,
      classes: [...stage.classes.values()],
    };
    node.checkpoint = undefined;
    node.checkpointFile = folder;
    await engine.planner.restage(node);
  };
}

export function save(call: Call, plan: SinkPlan): Promise<void> {
  const { engine, step, node } = call;
  return perform(call, async (action) => {
    await writeToSink(engine, node, plan, engine.capturer.capture(plan.writer, step), action);
  });
}
