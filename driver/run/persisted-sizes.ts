import type { Emit } from "../events/emitter.js";
import type { PersistEvent } from "../events/events.js";
import type { Segment, Stage } from "../plan/stage.js";
import type { Clock } from "../scheduler/clock.js";
import type { Cleaner } from "./cleaner.js";

/** Tells listeners how much of each persisted RDD is stored. */
export class PersistedSizes {
  private readonly bytes = new WeakMap<Stage, Map<number, number>>();

  constructor(
    private readonly emit: Emit,
    private readonly clock: Clock,
    private readonly cleaner: Cleaner,
  ) {}

  stored(stage: Stage, partition: number, segments: readonly Segment[]): void {
    if (!stage.storage) return;
    const bytes = segments.reduce((sum, { output }) => sum + (output.blocks?.offsets.at(-1) ?? 0), 0);
    this.bytes.set(stage, (this.bytes.get(stage) ?? new Map<number, number>()).set(partition, bytes));
    if (stage.complete || stage.storedCount % Math.ceil(stage.info.numPartitions / 100) === 0)
      this.report(stage);
  }

  discarded(stage: Stage): void {
    this.bytes.delete(stage);
    this.report(stage);
  }

  private report(stage: Stage): void {
    if (!stage.storage) return;
    const { rdd, level } = stage.storage;
    const persisted = {
      rddId: rdd.id,
      name: rdd.name ?? stage.info.steps.at(-1)?.name ?? "",
      storageLevel: level,
      numPartitions: stage.info.numPartitions,
      storedPartitions: stage.storedCount,
      bytes: [...(this.bytes.get(stage)?.values() ?? [])].reduce((sum, bytes) => sum + bytes, 0),
    };
    this.reporterOf(persisted)();
    this.cleaner.whenFreed(stage, this.reporterOf({ ...persisted, storedPartitions: 0, bytes: 0 }));
  }

  /** Made here, where it cannot close over the stage. */
  private reporterOf(event: Omit<PersistEvent, "time">): () => void {
    return () => this.emit("persist", { time: this.clock.now(), ...event });
  }
}
