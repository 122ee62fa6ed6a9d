/** On `process`, since a program may load another copy of the library than the command that runs it. */
const FOLDER = Symbol.for("flashover.historyOfFailedJob");

export function noteFailedJob(historyFolder: string): void {
  Reflect.defineProperty(process, FOLDER, { value: historyFolder, configurable: true });
}

/** The folder that holds the history of this process's last failed job. */
export function historyOfFailedJob(): string | undefined {
  return Reflect.get(process, FOLDER) as string | undefined;
}
