import type { TaskOutput } from "../../task-handler/protocol/messages.js";
import type { PlanOutput } from "../../task-handler/protocol/plan.js";
import type { Capture } from "../closures/capturer.js";
import type { StageInfo } from "../events/events.js";
import type { Delivery } from "../files/delivery.js";
import type { Storage } from "./lineage.js";
import type { Pipeline } from "./pipeline.js";

/** Some partitions of a stage, or all of them. */
export type Partitions = "all" | readonly number[];

/** The winning attempt's work. A partition has several if its task was continued at the time limit. */
export interface Segment {
  attemptId: string;
  output: TaskOutput;
  /** The decoded result, in a result stage. */
  records?: unknown[];
  /** By accumulator id. */
  deltas?: Map<string, Uint8Array>;
}

export interface StageTraits {
  /** A job of our own that reads the user's lineage an extra time: its accumulators and notices do not count. */
  internal?: boolean;
  /** The job may end at any record. */
  stopsEarly?: boolean;
  /** Its tasks may upload their files to the target of this save. */
  delivery?: Delivery;
}

/** The tasks between two shuffles, and what they have produced so far. */
export class Stage {
  readonly parents: readonly Stage[];
  /** Those of this stage and of every earlier one, whose instances may arrive as records. By digest. */
  readonly classes = new Map<string, Capture>();
  /** Its tasks touch the outside world, so none gets a speculative copy. */
  readonly sideEffects: boolean;
  /** Set for a persist stage. */
  storage?: Storage;
  private readonly outputs = new Map<number, Segment[]>();
  /** Kept when an output is lost, to tell whether its replacement is the same. */
  private readonly digests = new Map<number, string>();
  private needsOfAll: Map<Stage, Partitions> | undefined;

  constructor(
    readonly info: StageInfo,
    readonly pipeline: Pipeline,
    readonly output: PlanOutput,
    /** What `pipeline` and `output` refer to. */
    readonly captures: readonly Capture[],
    readonly traits: StageTraits = {},
  ) {
    this.parents = pipeline.upstreamStages;
    this.sideEffects = pipeline.has("sideEffects");
    for (const parent of this.parents) this.addClasses(parent.classes.values());
    this.addClasses(pipeline.classes);
    for (const capture of captures) this.addClasses(capture.classes);
  }

  get id(): number {
    return this.info.stageId;
  }

  get storedCount(): number {
    return this.outputs.size;
  }

  get complete(): boolean {
    return this.outputs.size === this.info.numPartitions;
  }

  addClasses(classes: Iterable<Capture>): void {
    for (const capture of classes) this.classes.set(capture.value.digest, capture);
  }

  segmentsOf(partition: number): Segment[] | undefined {
    return this.outputs.get(partition);
  }

  stored(): IterableIterator<[partition: number, Segment[]]> {
    return this.outputs.entries();
  }

  /** Those of `partitions` that have no output. */
  missing(partitions: Partitions): Partitions {
    if (this.complete) return [];
    if (this.outputs.size === 0) return partitions;
    return this.list(partitions).filter((partition) => !this.outputs.has(partition));
  }

  list(partitions: Partitions): readonly number[] {
    return partitions === "all" ? Array.from({ length: this.info.numPartitions }, (_, i) => i) : partitions;
  }

  /** The partitions of parent stages that these tasks read. */
  needs(partitions: Partitions): Map<Stage, Partitions> {
    if (partitions !== "all") return this.pipeline.needs(partitions);
    return (this.needsOfAll ??= this.pipeline.needs(this.list("all")));
  }

  /** Returns whether this replaces a lost output with different records. */
  store(partition: number, segments: Segment[]): boolean {
    this.outputs.set(partition, segments);
    if (this.info.kind === "result") return false;
    // That of the last segment covers them all, wherever the task was cut.
    const digest = segments.at(-1)?.output.blocks?.digest ?? "";
    const before = this.digests.get(partition) ?? digest;
    this.digests.set(partition, digest);
    return before !== digest;
  }

  drop(partition: number): void {
    this.outputs.delete(partition);
  }

  /** Forgets everything, because it was built on records that have since changed. */
  reset(): void {
    this.outputs.clear();
    this.digests.clear();
  }
}

/** `roots` and the stages behind them, parents first. The walk does not go past a stage that `stopsAt` accepts. */
export function ancestry(roots: Iterable<Stage>, stopsAt: (stage: Stage) => boolean = () => false): Stage[] {
  const found = new Set(roots);
  for (const stage of found) if (!stopsAt(stage)) for (const parent of stage.parents) found.add(parent);
  // A stage gets its id after its parents have theirs.
  return [...found].sort((a, b) => a.id - b.id);
}
