// What the winning tasks of each stage have dropped, and what that comes to for a step.
import type { BlockRange } from "../../shuffle/blocks/block.js";
import type { DropReport } from "../../task-handler/protocol/policies.js";
import type { Policy } from "../plan/policy.js";
import type { Segment, Stage } from "../plan/stage.js";

/** One pass of a step over one of its partitions, across the invocations of its task. */
export interface Pass extends Pick<DropReport, "partition" | "seen" | "dropped" | "hasEnded" | "last"> {
  readonly policy: Policy;
  /** Of the step. */
  readonly numPartitions: number;
  readonly task: { stage: Stage; partition: number; segments: Segment[] };
  letters: { blocks: BlockRange[]; digest: string; inexact: number };
  /** Rises from pass to pass, as they are recorded. */
  readonly order: number;
}

/** One step, as some stages have run it. */
export interface Account {
  readonly policy: Policy;
  seen: number;
  dropped: number;
  /** Every record of the step has been seen. */
  isWhole: boolean;
  /** Those that dropped records, oldest first. */
  passes: Pass[];
}

export class Ledger {
  /** By the task's partition. A task that is computed again replaces its own. */
  private readonly passes = new WeakMap<Stage, Map<number, Pass[]>>();
  private count = 0;

  /** Returns the task's passes. */
  record(stage: Stage, partition: number, segments: Segment[]): Pass[] {
    const passes: Pass[] = [];
    for (const [index, { output }] of segments.entries()) {
      for (const report of output.drops ?? []) {
        const { policy, numPartitions } = stage.pipeline.parts[report.node];
        if (!policy) continue;
        // A task that is continued is one chain, so it makes one pass for each step.
        let pass = index > 0 ? passes.find((each) => each.policy === policy) : undefined;
        if (!pass) {
          const letters = { blocks: [], digest: "", inexact: 0 };
          const task = { stage, partition, segments };
          pass = {
            policy,
            numPartitions,
            task,
            letters,
            order: this.count++,
            partition: report.partition,
            seen: 0,
            dropped: 0,
            hasEnded: false,
          };
          passes.push(pass);
        }
        addTo(pass, report, index === segments.length - 1);
      }
    }
    if (passes.length > 0)
      this.passes.set(stage, (this.passes.get(stage) ?? new Map<number, Pass[]>()).set(partition, passes));
    return passes;
  }

  erase(stage: Stage, partition: number): void {
    this.passes.get(stage)?.delete(partition);
  }

  /** Each partition of a step counts once, by the pass that dropped most. `counts` may leave passes out. */
  accounts(stages: readonly Stage[], counts: (pass: Pass) => boolean = () => true): Account[] {
    const byStep = new Map<Policy, Pass[]>();
    for (const stage of stages) {
      for (const passes of this.passes.get(stage)?.values() ?? []) {
        for (const pass of passes.filter(counts)) {
          if (!byStep.has(pass.policy)) byStep.set(pass.policy, []);
          byStep.get(pass.policy)?.push(pass);
        }
      }
    }
    return [...byStep].map(([policy, passes]) => ({
      policy,
      seen: sumOfMost(passes, (pass) => pass.seen),
      dropped: sumOfMost(passes, (pass) => pass.dropped),
      isWhole: sumOfMost(passes, (pass) => Number(pass.hasEnded)) === passes[0].numPartitions,
      passes: passes.filter((pass) => pass.dropped > 0).sort((a, b) => a.order - b.order),
    }));
  }
}

function addTo(pass: Pass, { seen, dropped, hasEnded, last, letters }: DropReport, isLast: boolean): void {
  pass.seen += seen;
  pass.dropped += dropped;
  pass.hasEnded = hasEnded && isLast;
  pass.last = last ?? pass.last;
  if (!letters) return;
  pass.letters.blocks.push(letters.block);
  pass.letters.digest += letters.digest;
  pass.letters.inexact += letters.inexact;
}

/** Adds up, over the partitions, the most that a pass over each has. */
export function sumOfMost(passes: readonly Pass[], amountOf: (pass: Pass) => number): number {
  const most = new Map<number, number>();
  for (const pass of passes)
    most.set(pass.partition, Math.max(most.get(pass.partition) ?? 0, amountOf(pass)));
  return [...most.values()].reduce((sum, amount) => sum + amount, 0);
}
