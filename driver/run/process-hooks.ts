// Cleans up after contexts that the program does not stop itself.

export interface Stoppable {
  stop(): Promise<void>;
  /** Stops because the process is about to be ended. Pending actions never settle, as after any Ctrl-C. */
  interrupt(): Promise<void>;
  /** The process is exiting, and only synchronous work is possible. */
  abandon(exitCode: number): void;
}

const live = new Set<Stoppable>();
let interrupted = false;

function onSignal(signal: "SIGINT" | "SIGTERM"): void {
  // A program that listens for the signal has its own plan.
  if (process.listenerCount(signal) > 1) return;
  const exit = (): never => process.exit(signal === "SIGINT" ? 130 : 143);
  if (interrupted) exit();
  interrupted = true;
  void Promise.allSettled([...live].map((context) => context.interrupt())).then(exit);
}

const hooks = {
  beforeExit(): void {
    for (const context of live) void context.stop();
  },
  exit(code: number): void {
    for (const context of live) context.abandon(code);
  },
  SIGINT: () => onSignal("SIGINT"),
  SIGTERM: () => onSignal("SIGTERM"),
};

export function watchProcess(context: Stoppable): void {
  // First in line, or a listener added with `once` would be gone before it is counted.
  if (live.size === 0)
    for (const [name, hook] of Object.entries(hooks)) process.prependListener(name as "exit", hook);
  live.add(context);
}

export function unwatchProcess(context: Stoppable): void {
  if (live.delete(context) && live.size === 0)
    for (const [name, hook] of Object.entries(hooks)) process.off(name, hook);
}
