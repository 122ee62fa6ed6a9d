import { FlashoverError } from "../../../base/errors.js";
import { StorageLevel } from "../../../task-handler/api/storage-level.js";
import { objectFileSink, objectFileSource } from "../../files/plans.js";
import type { Node } from "../../plan/lineage.js";
import { shapeOf } from "../../plan/shape.js";
import { writeToSink } from "../../run/sinks.js";
import { badArgument } from "../arguments.js";
import { Saving } from "./saving.js";

/** Keeping an RDD's records for later actions. */
export abstract class Persistence<T> extends Saving<T> {
  #checkpointFile: string | undefined;

  /** Keeps each partition in the store once an action has computed it. One that is lost is computed again. */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    this.engine.step("persist");
    if (!Object.hasOwn(StorageLevel, level))
      throw badArgument("persist", "the level", "one of StorageLevel", level);
    const current = this.getStorageLevel();
    if (level === current) return this;
    if (current !== StorageLevel.NONE) {
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        `${this.toString()} is already persisted as ${current}. Call unpersist() before choosing another level.`,
      );
    }
    this.node.storage = { level, rdd: this };
    return this;
  }

  /** The same as `persist(StorageLevel.MEMORY_ONLY)`. */
  cache(): this {
    return this.persist();
  }

  /** Deletes the persisted partitions. Later actions compute the RDD from its lineage. */
  unpersist(): this {
    if (this.node.storage) this.engine.unpersist(this.node.storage);
    this.node.storage = undefined;
    return this;
  }

  getStorageLevel(): StorageLevel {
    return this.node.storage?.level ?? StorageLevel.NONE;
  }

  /** Has the next action save this RDD under `sc.setCheckpointDir`, and from then on read it there in place of its lineage. */
  checkpoint(): this {
    const { engine, node } = this;
    const step = engine.step("checkpoint");
    if (engine.checkpointDir === undefined) {
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        `checkpoint at ${step.site} has nowhere to write. Call sc.setCheckpointDir first.`,
      );
    }
    if (node.checkpoint || this.#checkpointFile) return this;
    const folder = `${engine.checkpointDir}/rdd-${this.id}`;

    node.checkpoint = async () => {
      const lineage: Node = { ...node, checkpoint: undefined };
      const sink = objectFileSink(folder);
      const stage = await writeToSink(
        engine,
        lineage,
        sink,
        engine.capturer.capture(sink.writer, step),
        engine.action(step),
      );
      const files = objectFileSource(folder, { wholeFiles: true });
      const splits =
        shapeOf(node).numPartitions === 0 ? [] : await files.splits(await engine.ioEnvironment());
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
      this.#checkpointFile = folder;
    };
    return this;
  }

  isCheckpointed(): boolean {
    return this.#checkpointFile !== undefined;
  }

  /** The folder of object files, once the checkpoint has been written. It outlives the context. */
  getCheckpointFile(): string | undefined {
    return this.#checkpointFile;
  }
}
