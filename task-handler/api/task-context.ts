import { FlashoverError } from "../../base/errors.js";

/** What the public classes need from the task that is running. */
export interface ActiveTask {
  readonly context: TaskContext;
  /** The folder that holds the files of `sc.addFile`, by name. */
  readonly files: { names: readonly string[]; folder(): string };
}

// A worker runs one task at a time.
let active: ActiveTask | undefined;

/** Returns what ends it. A task that was given up on may do so while a later one is running. */
export function setActiveTask(task: ActiveTask): () => void {
  active = task;
  return () => void (active = active === task ? undefined : active);
}

/** The task that a function is running in. */
export class TaskContext {
  readonly stageId: number;
  readonly partitionId: number;
  /** 0 for the first attempt. */
  readonly attemptNumber: number;
  /** No other attempt has this id. The task events have the same one, and a sink's id begins with it. */
  readonly attemptId: string;
  readonly #listeners: ((context: TaskContext) => unknown)[] = [];

  /** @internal */
  constructor(attempt: { stageId: number; partition: number; attemptNumber: number; attemptId: string }) {
    this.stageId = attempt.stageId;
    this.partitionId = attempt.partition;
    this.attemptNumber = attempt.attemptNumber;
    this.attemptId = attempt.attemptId;
  }

  /** The running task. Throws on the driver, where there is none. */
  static get(): TaskContext {
    return activeTask("TaskContext.get()").context;
  }

  /** Calls and awaits `listener` when the attempt ends, well or badly. The last one added goes first. */
  addTaskCompletionListener(listener: (context: TaskContext) => unknown): this {
    this.#listeners.push(listener);
    return this;
  }

  /** @internal Runs every listener, then throws the first error. */
  async complete(): Promise<void> {
    const errors: unknown[] = [];
    for (let listener; (listener = this.#listeners.pop());) {
      try {
        await listener(this);
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  }
}

export function activeTask(call: string): ActiveTask {
  if (active) return active;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `${call} works only in a task. Call it inside a function that you pass to an RDD, such as map.`,
  );
}
