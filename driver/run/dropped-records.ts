import { FlashoverError } from "../../base/errors.js";
import type { BlockRange } from "../../shuffle/blocks/block.js";
import { nameOf, segmentsOf } from "../../store/locations.js";
import { isHidden } from "../files/paths.js";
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

/**
 * How far an action has come. One that is "open" may still fail or read on, though some of its answer is being used.
 * One that is "left" has ended early, as an iterator does at a `break`.
 */
export type ActionState = "open" | "left" | "succeeded";

type Letters = Pick<Pass, "policy" | "partition" | "letters">;

interface LetterFolder {
  /** The first step that named it. */
  policy: Policy;
  /** What it holds, once this context has written it. */
  saved?: Letters[];
  /** It held records before that. They may be the job's input, and the only copy. */
  hadRecords: boolean;
  /** Those of actions that saw too little to replace such records. */
  waiting: Letters[];
  /** The latest work on it. */
  turn: Promise<void>;
}

/** Tells the user what steps with `tolerate` have dropped, and saves their dead letters. */
export class DroppedRecords {
  private readonly folders = new Map<string, LetterFolder>();
  private readonly reported = new WeakSet<Pass>();
  private readonly accounts = new WeakMap<Action, Map<Stage, readonly Account[]>>();

  constructor(private readonly engine: Engine) {}

  /** Refuses a folder that cannot take the letters, before any task has run. */
  async prepare(stage: Stage): Promise<void> {
    for (const { policy } of ancestry([stage]).flatMap(({ pipeline }) => pipeline.governed)) {
      if (!policy.deadLetters || this.folders.has(policy.deadLetters.folder)) continue;
      const { folder, overwrite } = policy.deadLetters;
      await fileSink("json", folder, { overwrite })
        .prepare(await this.engine.ioEnvironment())
        .catch((error: unknown) => Promise.reject(aboutLetters(policy, error)));
      const { objects } = await this.engine.store.list(folder);
      const hadRecords =
        overwrite && objects.some(({ location, size }) => size > 0 && !isHidden(nameOf(location)));
      if (!this.folders.has(folder))
        this.folders.set(folder, { policy, hadRecords, waiting: [], turn: Promise.resolve() });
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

  /** For a job that has succeeded. Its accounts include those of the stage's earlier jobs. */
  note(action: Action, stage: Stage, accounts: readonly Account[]): void {
    if (accounts.length === 0) return;
    this.accounts.set(
      action,
      (this.accounts.get(action) ?? new Map<Stage, readonly Account[]>()).set(stage, accounts),
    );
  }

  /** Saves and reports what the action's jobs have dropped. It may be called again as the action goes on. */
  async settle(action: Action, state: ActionState): Promise<void> {
    const accounts = [...(this.accounts.get(action)?.values() ?? [])].flat();
    const unsaved = new Set<string | undefined>();
    for (const [path, folder] of this.folders) {
      const own = accounts.filter(({ policy }) => policy.deadLetters?.folder === path);
      if (own.length === 0) continue;
      const update = async (): Promise<void> => {
        const letters = own
          .flatMap(({ passes }) => passes)
          .map(({ policy, partition, letters }) => ({ policy, partition, letters }));
        if (mayWrite(folder, own, state)) return this.save(folder, letters, action);
        unsaved.add(path);
        if (state !== "open") folder.waiting = folder.waiting.concat(letters);
      };
      await (folder.turn = folder.turn.then(update, update));
    }
    for (const account of accounts) {
      if (account.passes.every((pass) => this.reported.has(pass))) continue;
      for (const pass of account.passes) this.reported.add(pass);
      const text = droppedText(account, { isSaved: !unsaved.has(account.policy.deadLetters?.folder) });
      this.engine.events.emit("message", { time: Date.now(), kind: "warning", text });
    }
  }

  /** The letters of earlier actions stay, since their answers lack those records for good. */
  private async save(target: LetterFolder, letters: readonly Letters[], action: Action): Promise<void> {
    const all = [...(target.saved ?? target.waiting), ...letters];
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

/** An old list gives way only to a whole new one, and no files go while the action may have yet to read them. */
function mayWrite(
  { saved, hadRecords }: LetterFolder,
  accounts: readonly Account[],
  state: ActionState,
): boolean {
  if (saved) return state !== "open" || !accounts.some(({ policy }) => policy.deadLetters?.overwrite);
  if (!hadRecords) return true;
  const whole = new Set(accounts.filter(({ isWhole }) => isWhole).map(({ policy }) => policy));
  return state === "succeeded" && accounts.every(({ policy }) => whole.has(policy));
}

function aboutLetters({ step }: Policy, error: unknown): unknown {
  if (!(error instanceof FlashoverError)) return error;
  const remedy = error.code === "OUTPUT_EXISTS" ? " That is deadLetters: { path, overwrite: true }." : "";
  const message = `The dead letters of ${labelOf(step)} cannot be saved. ${error.message}${remedy}`;
  return new FlashoverError(error.code, message, { cause: error });
}
