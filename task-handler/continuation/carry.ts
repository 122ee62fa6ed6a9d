// What a task that is cut at the time limit hands to its next invocation, so that the cut shows in no answer.
import { BlockLostError, FlashoverError, hasCode } from "../../base/errors.js";
import type { Batches, Stream } from "../../base/records.js";
import type { BlockRange } from "../../shuffle/blocks/block.js";
import { readBlocks } from "../../shuffle/blocks/reader.js";
import { writeBlocks } from "../../shuffle/blocks/writer.js";
import { CorruptFrameError, decodeValue, encodeValue, noClasses } from "../../shuffle/codec/frames.js";
import type { Resources } from "../../shuffle/spill/resources.js";
import type { Realm } from "../closures/realm.js";
import type { CarrySlot } from "../operators/operator.js";
import type { CapturedValue } from "../protocol/shipped.js";

/** Parts are encoded apart, because the classes that they need exist only once `values` have been rebuilt. */
interface Stored {
  /** The captured values that the task had rebuilt, in order, and what had become of them. */
  values: CapturedValue[];
  captured: Uint8Array;
  slots: Uint8Array;
  deltas: Uint8Array | undefined;
}

export interface CarryOptions {
  realm: Realm;
  resources: Resources;
  locationFor(suffix: string): string;
  /** Known once the task's input has ended. */
  isCut(): boolean;
}

const loadCapturedState = (): Promise<typeof import("./captured-state.js")> => import("./captured-state.js");

export class Carry {
  private earlier = new Map<string, unknown>();
  private readonly current = new Map<string, () => unknown>();

  constructor(private readonly options: CarryOptions) {}

  /** Takes over from the invocation that wrote `location`. Resolves to what that one had added to accumulators. */
  async load(location: string): Promise<Uint8Array | undefined> {
    const { realm, resources } = this.options;
    let stored: Stored;
    try {
      stored = decodeValue(await resources.store.read(location), noClasses) as Stored;
    } catch (cause) {
      if (!hasCode(cause, "NOT_FOUND") && !(cause instanceof CorruptFrameError)) throw cause;
      throw new BlockLostError(location, "is missing or damaged", { cause });
    }
    const { restoreCaptured } = await loadCapturedState();
    restoreCaptured(stored.captured, realm.rebuildAhead(stored.values), realm.classes);
    this.earlier = decodeValue(stored.slots, realm.classes) as Map<string, unknown>;
    return stored.deltas;
  }

  /** Resolves to the location for `load`. */
  async save(deltas: Uint8Array | undefined): Promise<string> {
    const { realm, resources, locationFor } = this.options;
    const { saveCaptured } = await loadCapturedState();
    const rebuilt = [...realm.rebuilt];
    const stored: Stored = {
      values: rebuilt.map(({ value }) => value),
      captured: await saveCaptured(rebuilt, realm.classes, { isFinal: true }),
      slots: encodeValue(new Map([...this.current].map(([name, state]) => [name, state()])), realm.classes),
      deltas,
    };
    const location = locationFor("carry");
    await resources.store.put(location, encodeValue(stored, noClasses));
    return location;
  }

  /** The error that `save` would end in, as far as that can be told while calls are still under way. */
  async findObstacle(): Promise<FlashoverError | undefined> {
    const { realm } = this.options;
    try {
      await (await loadCapturedState()).saveCaptured([...realm.rebuilt], realm.classes, { isFinal: false });
      return undefined;
    } catch (error) {
      if (error instanceof FlashoverError && error.code === "TIMEOUT") return error;
      throw error;
    }
  }

  slot(name: string): CarrySlot {
    return {
      state: <State>(current: () => State) => {
        this.current.set(name, current);
        return this.earlier.get(name) as State | undefined;
      },
      holdBack: (work) => this.holdBack(name, work),
    };
  }

  /** Stores records for a later invocation. */
  async putAside(name: string, records: Batches): Promise<BlockRange[]> {
    const location = this.options.locationFor(name);
    const target = { location, numPartitions: 1, groupSize: 1, partitionOf: () => 0 };
    const { offsets } = await writeBlocks(records, target, this.options.resources);
    return [{ location, start: 0, end: offsets[1] }];
  }

  readBack(ranges: readonly BlockRange[]): Batches {
    return readBlocks(ranges, this.options.resources);
  }

  private async *holdBack(name: string, work: (earlier: Stream) => Stream): Batches {
    let held: BlockRange[] = [];
    const ranges = this.slot(name).state(() => held);
    const earlier = ranges ? this.readBack(ranges) : [];
    const output = (async function* () {
      yield* work(earlier);
    })();
    const first = await output.next();
    async function* all(): Batches {
      if (!first.done) yield first.value;
      yield* output;
    }
    try {
      if (!this.options.isCut()) return yield* all();
      held = await this.putAside(`held-${name.replace(" ", "-")}`, all());
    } finally {
      await output.return();
    }
  }
}
