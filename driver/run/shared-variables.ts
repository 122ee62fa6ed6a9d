import { FlashoverError, hasCode } from "../../base/errors.js";
import { decodeValue, noClasses } from "../../shuffle/codec/frames.js";
import type { Capture, ContextVariables } from "../closures/capturer.js";

export interface BroadcastEntry {
  kind: "broadcast";
  site: string;
  digest: string;
  /** Gone once it is destroyed. */
  bytes: Uint8Array | undefined;
  classes: Capture[];
}

export interface AccumulatorEntry {
  kind: "accumulator";
  name: string | undefined;
  rules: Capture;
  /** The encoded deltas of each winning task, by stage and partition. A recomputed task replaces its own. */
  deltas: Map<number, Map<number, Uint8Array[]>>;
  /** Rises whenever `deltas` changes. */
  revision: number;
  describe(): string;
}

export interface AddedFileEntry {
  name: string;
  origin: string;
  content(): Promise<{ digest: string; bytes: Uint8Array }>;
}

/** The values that a filter compares with travel in its stage's plan. */
const MOST_PLANNED_BYTES = 256 << 10;

type Entry = BroadcastEntry | AccumulatorEntry;

/** A context's broadcasts, accumulators and added files. */
export class SharedVariables implements ContextVariables {
  readonly files = new Map<string, AddedFileEntry>();
  /** An entry lives as long as its variable, or a capture that uses it. */
  private readonly entries = new Map<string, WeakRef<Entry>>();
  private readonly collected = new FinalizationRegistry<string>((id) => this.entries.delete(id));
  /** By a capture's list of ids, which its copies share. */
  private readonly kept = new WeakMap<readonly string[], (Entry | undefined)[]>();
  /** These are reported after every job, whether or not the program still holds them. */
  private readonly named: (AccumulatorEntry & { name: string })[] = [];
  private registered = 0;
  private readonly variables = new WeakSet<object>();

  constructor(private readonly isResumable: () => boolean = () => false) {}

  owns(variable: object): boolean {
    return this.variables.has(variable);
  }

  /** Ids count up in each context, so a rerun of a program gets the same ones. */
  register(variable: object, entry: Entry): string {
    this.variables.add(variable);
    const id = `${entry.kind}-${this.registered++}`;
    this.entries.set(id, new WeakRef(entry));
    this.collected.register(entry, id);
    if (isNamed(entry)) this.named.push(entry);
    return id;
  }

  keepFor({ value: { shared } }: Capture): void {
    if (shared.length > 0)
      this.kept.set(
        shared,
        shared.map((id) => this.entries.get(id)?.deref()),
      );
  }

  broadcastValue(id: string): { value: unknown } | undefined {
    const entry = this.entries.get(id)?.deref();
    // A journal knows its tasks by their plans, and earlier releases made those without looking into broadcasts.
    if (entry?.kind !== "broadcast" || this.isResumable()) return undefined;
    if (!entry.bytes || entry.bytes.length > MOST_PLANNED_BYTES) return undefined;
    try {
      return { value: decodeValue(entry.bytes, noClasses) };
    } catch (error) {
      // It holds instances.
      if (hasCode(error, "BAD_RECORD")) return undefined;
      throw error;
    }
  }

  /** The variables that these captures reach, also by way of other variables. */
  reachedBy(captures: readonly Capture[]): Map<string, Entry> {
    const reached = new Map<string, Entry>();
    const pending = new Set(captures);
    for (const capture of pending) {
      for (const id of capture.value.shared) {
        const entry = this.entries.get(id)?.deref() as Entry;
        reached.set(id, entry);
        for (const inner of entry.kind === "broadcast" ? entry.classes : [entry.rules]) pending.add(inner);
      }
    }
    return reached;
  }

  classesReachedBy(captures: readonly Capture[]): Capture[] {
    return [...this.reachedBy(captures).values()].flatMap((entry) =>
      entry.kind === "broadcast" ? entry.classes : entry.rules.classes,
    );
  }

  recordDeltas(
    stageId: number,
    partition: number,
    perSegment: readonly (Map<string, Uint8Array> | undefined)[],
  ): void {
    for (const [id, reference] of this.entries) {
      const entry = id.startsWith("accumulator") ? reference.deref() : undefined;
      if (entry?.kind !== "accumulator") continue;
      const deltas = perSegment.flatMap((each) => (each?.has(id) ? [each.get(id) as Uint8Array] : []));
      const ofStage = entry.deltas.get(stageId) ?? new Map<number, Uint8Array[]>();
      if (deltas.length === 0 && !ofStage.has(partition)) continue;
      entry.deltas.set(stageId, ofStage.set(partition, deltas));
      entry.revision++;
    }
  }

  namedAccumulators(): { name: string; value: string }[] {
    return this.named.map((entry) => ({ name: entry.name, value: entry.describe() }));
  }
}

function isNamed(entry: Entry): entry is AccumulatorEntry & { name: string } {
  return entry.kind === "accumulator" && entry.name !== undefined;
}

export function destroyedError(entry: BroadcastEntry): FlashoverError {
  return new FlashoverError(
    "INVALID_ARGUMENT",
    `The broadcast made at ${entry.site} was used after destroy(). To free it but keep it usable, call unpersist().`,
  );
}
