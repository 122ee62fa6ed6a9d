import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decodeValue, encodeValue, noClasses } from "../../shuffle/codec/frames.js";
import { FlashoverError } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import { type AccumulatorRules, Tally } from "../api/accumulator-rules.js";
import type { ActiveTask } from "../api/task-context.js";
import type { Realm } from "../closures/realm.js";
import { copierOf } from "../operators/copier.js";
import type { SharedVariable, StagePlan } from "../protocol/plan.js";
import { fetchChecked, WorkerCache } from "../cache/worker-cache.js";

/** Encoded bytes of other stages' broadcasts and files that a worker keeps, per MB of its memory. */
const SPARE_BYTES_PER_MB = 16 * 1024;

const cache = new WorkerCache<unknown>();

export function forgetVariables(locations: readonly string[]): void {
  for (const location of locations) cache.forget(location);
}

/** The broadcasts, accumulators and added files of one task. */
export class TaskVariables {
  private readonly fetched = new Map<string, unknown>();
  private readonly handles = new Map<string, unknown>();
  private readonly tallies = new Map<string, Tally>();

  constructor(
    private readonly plan: StagePlan,
    private readonly realm: () => Realm,
  ) {}

  /** Fetches all that the task may ask for, since `broadcast.value` cannot wait. */
  async load(store: Store, memoryMb: number): Promise<void> {
    const broadcasts = Object.values(this.plan.shared).filter((variable) => variable.kind === "broadcast");
    // Instances belong to the classes of one task, so a broadcast that holds any is kept as bytes.
    const wanted = [
      ...broadcasts.map((ref) => ({ ref, decode: !ref.hasClasses })),
      ...this.plan.files.map((ref) => ({ ref, decode: false })),
    ];
    cache.trim(
      memoryMb * SPARE_BYTES_PER_MB,
      wanted.map(({ ref }) => ref.location),
    );
    await Promise.all(
      wanted.map(async ({ ref, decode }) => {
        const value = await cache.get(ref.location, async () => {
          const bytes = await fetchChecked(store, ref);
          return { value: decode ? decodeValue(bytes, noClasses) : bytes, bytes: bytes.length };
        });
        this.fetched.set(ref.location, value);
      }),
    );
  }

  /** What a function sees in place of the driver's broadcast or accumulator. */
  handle(id: string): unknown {
    if (!this.handles.has(id)) this.handles.set(id, this.createHandle(id));
    return this.handles.get(id);
  }

  files(folder: string): ActiveTask["files"] {
    let written = false;
    return {
      names: this.plan.files.map((file) => file.name),
      folder: () => {
        if (written) return folder;
        mkdirSync(folder, { recursive: true });
        for (const { name, location } of this.plan.files) {
          writeFileSync(join(folder, name), this.fetched.get(location) as Buffer, { mode: 0o700 });
        }
        written = true;
        return folder;
      },
    };
  }

  /** Each accumulator's id and encoded total, if the task added to any. */
  encodeDeltas(): Buffer | undefined {
    const deltas = [...this.tallies]
      .filter(([, tally]) => !tally.empty)
      .map(([id, tally]) => [id, encodeValue(tally.total, this.realm().classes)]);
    return deltas.length > 0 ? encodeValue(deltas, noClasses) : undefined;
  }

  /** Goes on from the `encodeDeltas` of an earlier invocation. */
  continueFrom(encoded: Uint8Array): void {
    for (const [id, total] of decodeValue(encoded, noClasses) as [string, Uint8Array][])
      this.tallyOf(id).merge(decodeValue(total, this.realm().classes));
  }

  private tallyOf(id: string): Tally {
    const realm = this.realm();
    const { rules } = this.plan.shared[id] as Extract<SharedVariable, { kind: "accumulator" }>;
    const tally =
      this.tallies.get(id) ??
      new Tally(realm.rebuild(rules) as AccumulatorRules, (value) => copierOf(value, realm.classes)());
    this.tallies.set(id, tally);
    return tally;
  }

  private createHandle(id: string): unknown {
    const variable = this.plan.shared[id];
    if (variable.kind === "broadcast") {
      const fetched = (): unknown => this.fetched.get(variable.location);
      const load = (): unknown =>
        variable.hasClasses ? decodeValue(fetched() as Buffer, this.realm().classes) : fetched();
      return new WorkerBroadcast(load);
    }
    return new WorkerAccumulator(() => this.tallyOf(id));
  }
}

// Both start on first use: a class that the realm is still rebuilding may already refer to them.

class WorkerBroadcast {
  private loaded: { value: unknown } | undefined;

  constructor(private readonly load: () => unknown) {}

  get value(): unknown {
    return (this.loaded ??= { value: this.load() }).value;
  }
}

class WorkerAccumulator {
  private tally: Tally | undefined;

  constructor(private readonly start: () => Tally) {}

  add(term: unknown): void {
    (this.tally ??= this.start()).add(term);
  }

  get value(): never {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      "A task can only add to an accumulator. Read its value on the driver, after the action.",
    );
  }
}
