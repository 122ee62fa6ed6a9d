// Exceptions and rejections that nothing catches. Each belongs to the task whose code started the work.
import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { promiseHooks } from "node:v8";

/** A task that is told to stop does so at its next batch. One that waits for what has just failed never does. */
const UNWIND_MS = 500;

type Owner = (error: unknown) => void;

const MADE_BY = Symbol("task");
type Marked = Promise<unknown> & { [MADE_BY]?: Owner };

const owners = new AsyncLocalStorage<Owner>();
let running: Owner | undefined;
let listening = false;

/** An error that was not thrown to whoever called the task's function. */
export class Escaped extends Error {
  constructor(readonly error: unknown) {
    super("An error escaped from the task's function.");
  }
}

/** Runs `work`, and rejects with an `Escaped` if an error escapes from it. Later ones go to `onLate`. */
export async function confine<T>(work: (signal: AbortSignal) => Promise<T>, onLate: Owner): Promise<T> {
  if (!listening) listen();
  const controller = new AbortController();
  const { signal } = controller;
  let hasEnded = false;
  const owner: Owner = (error) => (hasEnded ? onLate(error) : controller.abort(new Escaped(error)));
  const stuck = new Promise<never>((_, reject) =>
    signal.addEventListener("abort", () => void sleep(UNWIND_MS, undefined, { ref: false }).then(reject)),
  );
  running = owner;
  try {
    const [outcome] = await Promise.allSettled([Promise.race([owners.run(owner, work, signal), stuck])]);
    // Node reports a rejection only once the current turn is over.
    await setImmediate();
    signal.throwIfAborted();
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  } finally {
    hasEnded = true;
    running = undefined;
  }
}

/** Lambda's runtime has listeners of its own, which would end the process and fail whichever task is running. */
function listen(): void {
  listening = true;
  // From Node 24 on, a rejection is reported in the context of whoever rejected, such as a connection that an
  // earlier task opened. It belongs to the task that made the promise.
  if (Number.parseInt(process.versions.node) >= 24)
    promiseHooks.onInit((promise: Marked) => void (promise[MADE_BY] = owners.getStore()));
  for (const event of ["uncaughtException", "unhandledRejection"] as const) {
    process.removeAllListeners(event);
    process.on(event, (error: unknown, source: Marked | string) => {
      // A task that listens too has its own plan.
      if (process.listenerCount(event) > 1) return;
      const context = typeof source === "object" && MADE_BY in source ? source[MADE_BY] : owners.getStore();
      const owner = context ?? running;
      if (owner) return owner(error);
      console.error(error);
      process.exit(1);
    });
  }
}
