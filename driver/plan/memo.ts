import { demandKey } from "../../task-handler/operators/demand.js";
import type { Need } from "./needs.js";

/** Remembers a result for each key, but not a failure: a missing file may be there at the next action. */
export class Memo<K extends object, V> {
  private readonly promises = new WeakMap<K, Promise<V>>();

  has(key: K): boolean {
    return this.promises.has(key);
  }

  /** Forgets the result, and gives it if there was one. */
  take(key: K): Promise<V> | undefined {
    const promise = this.promises.get(key);
    this.promises.delete(key);
    return promise;
  }

  get(key: K, compute: () => Promise<V>): Promise<V> {
    let promise = this.promises.get(key);
    if (!promise) {
      // Starting on a fresh stack lets the recursion go as deep as the lineage.
      promise = Promise.resolve().then(compute);
      promise.catch(() => this.promises.delete(key));
      this.promises.set(key, promise);
    }
    return promise;
  }
}

/** A Memo with a result for each need of a key. A need with a filter belongs to one chain of transforms alone. */
export class ByNeed<K extends object, V> {
  private readonly memos = new Map<string, Memo<K, V>>();

  get(key: K, { demand, filter }: Need, compute: () => Promise<V>): Promise<V> {
    const memo = (!filter && this.memos.get(demandKey(demand))) || new Memo<K, V>();
    if (!filter) this.memos.set(demandKey(demand), memo);
    return memo.get(key, compute);
  }
}
