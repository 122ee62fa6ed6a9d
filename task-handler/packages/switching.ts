import { promiseHooks } from "node:v8";

/** Puts one function's settings in force. */
export type Enter = () => void;

/** For a task whose functions were passed under different settings: each gets its own whenever it runs. */
export class Switcher {
  private current: Enter | undefined;
  private readonly promises = new WeakMap<object, Enter | undefined>();
  /** An async function gets its settings back after each `await`. */
  readonly stop = promiseHooks.createHook({
    init: (promise) => void this.promises.set(promise, this.current),
    before: (promise) => this.enter(this.promises.get(promise)),
  }) as () => void;

  run<T>(enter: Enter, action: () => T): T {
    const outer = this.current;
    this.enter(enter);
    try {
      return action();
    } finally {
      // A function that pulls records runs the ones before it in the middle of its own work.
      this.enter(outer);
    }
  }

  /** Wraps a function, or the functions among an operator's parameters. */
  wrap(enter: Enter, value: unknown): unknown {
    if (typeof value === "function") {
      return new Proxy(value, {
        apply: (fn, self, args) =>
          this.wrapIterator(
            enter,
            this.run(enter, (): unknown => Reflect.apply(fn, self, args)),
          ),
      });
    }
    if (typeof value !== "object" || value === null) return value;
    for (const [key, member] of Object.entries(value))
      if (typeof member === "function") Reflect.set(value, key, this.wrap(enter, member));
    return value;
  }

  private wrapIterator(enter: Enter, result: unknown): unknown {
    if (!/Generator|Iterator Helper/.test(Object.prototype.toString.call(result))) return result;
    const iterator = result as Iterator<unknown>;
    const next = iterator.next.bind(iterator);
    iterator.next = (...args) => this.run(enter, () => next(...args));
    return iterator;
  }

  private enter(enter: Enter | undefined): void {
    if (!enter || enter === this.current) return;
    this.current = enter;
    enter();
  }
}
