import { inspect } from "node:util";
import { encodeValue } from "../../shuffle/codec/frames.js";
import { sha256 } from "../../base/digest.js";
import { sharedVariableId } from "../../task-handler/protocol/shipped.js";
import type { Engine } from "../run/engine.js";
import { type BroadcastEntry, destroyedError } from "../run/shared-variables.js";

/** A read-only value that is stored once, and fetched once by each worker. */
export class Broadcast<T> {
  readonly #id: string;
  readonly #engine: Engine;
  readonly #entry: BroadcastEntry;
  #value: T | undefined;

  /** @internal */
  constructor(engine: Engine, value: T) {
    const step = engine.step("broadcast");
    const classes = engine.capturer.recordClasses(step);
    const bytes = encodeValue(value, classes);
    this.#engine = engine;
    this.#value = value;
    this.#entry = { kind: "broadcast", site: step.site, digest: sha256(bytes), bytes, classes: classes.used };
    this.#id = engine.shared.register(this, this.#entry);
  }

  /** @internal */
  get [sharedVariableId](): string {
    return this.#id;
  }

  /** In a task, the value as it was when it was broadcast. Tasks on one worker share it, so do not change it. */
  get value(): T {
    if (!this.#entry.bytes) throw destroyedError(this.#entry);
    return this.#value as T;
  }

  /** Deletes it from the store. A later job that uses it stores it again. */
  unpersist(): void {
    this.#engine.unpersistBroadcast(this.#entry.digest);
  }

  /** Frees it for good. Any later use is an error. */
  destroy(): void {
    this.unpersist();
    this.#entry.bytes = this.#value = undefined;
  }

  /** @internal */
  [inspect.custom](): string {
    return `Broadcast(${this.#entry.bytes ? `${this.#entry.bytes.length} bytes` : "destroyed"})`;
  }
}
