import { writeSync } from "node:fs";

/** Straight to the log: what goes through `console` is taken as the task's own output. */
export function log(line: string): void {
  try {
    writeSync(2, `${line}\n`);
  } catch {
    // A full pipe is no reason to fail a task.
  }
}
