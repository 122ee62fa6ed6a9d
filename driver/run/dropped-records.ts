import { FlashoverError } from "../../base/errors.js";
import type { BlockRange } from "../../shuffle/blocks/block.js";
import { segmentsOf } from "../../store/locations.js";
import { fileSink } from "../files/plans.js";
import { labelOf } from "../plan/lineage.js";
import { operatorNode } from "../plan/nodes.js";
import type { Policy } from "../plan/policy.js";
import { ancestry, type Stage } from "../plan/stage.js";
import type { Account, Pass } from "../policies/ledger.js";
import { droppedText } from "../policies/verdicts.js";
import type { Engine } from "./engine.js";
import type { Action } from "./query.js";
import { writeToSink } from "./sinks.js";

/** So many partitions' letters go into one part file. */
const PARTITIONS_PER_PART = 64;

interface LetterFolder {
  /** The first step that named it. */
  policy: Policy;
  /** What it holds, once this context has written it. */
  saved?: Pick<Pass, "policy" | "partition" | "letters">[];
  /** The latest work on it. */
  turn: Promise<void>;
}

/** Tells the user what steps with `tolerate` have dropped, and saves their dead letters. */
export class DroppedRecords {
  private readonly folders = new Map<string, LetterFolder>();
  private readonly reported = new WeakSet<Pass>();

  constructor(private readonly engine: Engine) {}

  /** Refuses a folder that cannot take the letters, before any task has run. */
  async prepare(stage: Stage): Promise<void> {
    for (const { policy } of ancestry([stage]).flatMap(({ pipeline }) => pipeline.governed)) {
      if (!policy.deadLetters || this.folders.has(policy.deadLetters.folder)) continue;
      const { folder, overwrite } = policy.deadLetters;
      await fileSink("json", folder, { overwrite })
        .prepare(await this.engine.ioEnvironment())
        .catch((error: unknown) => Promise.reject(aboutLetters(policy, error)));
      if (!this.folders.has(folder)) this.folders.set(folder, { policy, turn: Promise.resolve() });
    }
  }

  /** A save would replace the letters, or find its folder taken when all its work was done. */
  refuseOverlap(output: string): void {
    for (const [folder, { policy }] of this.folders) {
      const [outer, inner] = [segmentsOf(output), segmentsOf(folder)].sort((a, b) => a.length - b.length);
      if (!outer.every((name, at) => name === inner[at])) continue;
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        `The dead letters of ${labelOf(policy.step)} go to ${folder}, so nothing can be saved to ${output}. ` +
          "Give each a folder of its own, neither inside the other.",
      );
    }
  }

  /** For a job that has succeeded, before its answer is used or its save is committed. */
  async settle(accounts: readonly Account[], action: Action): Promise<void> {
    for (const account of accounts) {
      const folder = this.folders.get(account.policy.deadLetters?.folder ?? "");
      const save = (): Promise<void> => this.save(folder as LetterFolder, account.passes, action);
      if (folder) await (folder.turn = folder.turn.then(save, save));
      if (account.passes.every((pass) => this.reported.has(pass))) continue;
      for (const pass of account.passes) this.reported.add(pass);
      this.engine.events.emit("message", { time: Date.now(), kind: "warning", text: droppedText(account) });
    }
  }

  /** The letters of earlier actions stay, since their answers lack those records for good. */
  private async save(target: LetterFolder, passes: readonly Pass[], action: Action): Promise<void> {
    const all = [
      ...(target.saved ?? []),
      ...passes.map(({ policy, partition, letters }) => ({ policy, partition, letters })),
    ];
    const steps = [...new Set(all.map(({ policy }) => policy))];
    const byPartition = new Map<string, Map<string, BlockRange[]>>();
    const saved = all
      .sort((a, b) => steps.indexOf(a.policy) - steps.indexOf(b.policy) || a.partition - b.partition)
      .filter(({ policy, partition, letters }) => {
        const key = `${steps.indexOf(policy)} ${partition}`;
        const known = byPartition.get(key) ?? new Map<string, BlockRange[]>();
        return !known.has(letters.digest) && byPartition.set(key, known.set(letters.digest, letters.blocks));
      });
    if (saved.length === target.saved?.length) return;

    const partitions = [...byPartition.values()].map((known) => [...known.values()]);
    const parts = Array.from({ length: Math.ceil(partitions.length / PARTITIONS_PER_PART) || 1 }, (_, part) =>
      partitions.slice(part * PARTITIONS_PER_PART, (part + 1) * PARTITIONS_PER_PART),
    );
    const { engine } = this;
    const { folder, overwrite } = target.policy.deadLetters as NonNullable<Policy["deadLetters"]>;
    const step = { name: "deadLetters", site: target.policy.step.site };
    const layout = { kind: "generated", numPartitions: parts.length } as const;
    const node = operatorNode(step, [], "deadLetters", { layout, data: async () => parts });
    const sink = {
      ...fileSink("json", folder, { overwrite: overwrite || target.saved !== undefined }),
      folder: undefined,
    };
    await writeToSink(engine, node, sink, engine.capturer.capture(sink.writer, step), {
      ...action,
      ...step,
    }).catch((error: unknown) =>
      Promise.reject(error === action.signal.reason ? error : aboutLetters(target.policy, error)),
    );
    target.saved = saved;
  }
}

function aboutLetters({ step }: Policy, error: unknown): unknown {
  if (!(error instanceof FlashoverError)) return error;
  const remedy = error.code === "OUTPUT_EXISTS" ? " That is deadLetters: { path, overwrite: true }." : "";
  const message = `The dead letters of ${labelOf(step)} cannot be saved. ${error.message}${remedy}`;
  return new FlashoverError(error.code, message, { cause: error });
}
