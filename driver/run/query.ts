import type { StepInfo } from "../events/events.js";
import type { Partitions, Segment, Stage } from "../plan/stage.js";
import { joinPartitions } from "./results.js";
import { answeredEarly, type Run } from "./run.js";

/** A call of an action, which may take several jobs. */
export interface Action extends StepInfo {
  /** Aborted by `cancelAllJobs` and `stop`. */
  readonly signal: AbortSignal;
}

/** A planned result stage, whose partitions an action asks for all at once or a few at a time. */
export class Query {
  constructor(
    private readonly run: Run,
    readonly stage: Stage,
    private readonly action: Action,
    /** Runs after each job whose outputs are going to be used. */
    private readonly afterJob: () => void,
  ) {}

  get numPartitions(): number {
    return this.stage.info.numPartitions;
  }

  /** The records of each partition, in the order asked for. */
  async records(partitions: Partitions = "all"): Promise<unknown[][]> {
    return (await this.segments(partitions)).map(recordsOf);
  }

  async segments(partitions: Partitions = "all"): Promise<Segment[][]> {
    await this.compute(partitions, this.action.signal);
    return this.take(this.stage.list(partitions));
  }

  async compute(partitions: Partitions, signal: AbortSignal): Promise<void> {
    try {
      await this.run.runJob(this.stage, partitions, this.action, signal);
    } catch (error) {
      if (error === answeredEarly) this.afterJob();
      throw error;
    }
    this.afterJob();
  }

  /** The records of the partitions that have finished so far. */
  finished(): unknown[][] {
    return this.take([...this.stage.stored()].map(([partition]) => partition).sort((a, b) => a - b)).map(
      recordsOf,
    );
  }

  private take(partitions: readonly number[]): Segment[][] {
    const taken = partitions.map((partition) => this.stage.segmentsOf(partition) as Segment[]);
    for (const partition of partitions) this.stage.drop(partition);
    void this.run.release(this.stage, taken.flat());
    return taken;
  }
}

export function recordsOf(segments: readonly Segment[]): unknown[] {
  const pieces = segments.map((segment) => segment.records ?? []);
  return pieces.length === 1 ? pieces[0] : joinPartitions(pieces);
}
