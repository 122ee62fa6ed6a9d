// A context cannot tell at stop() whether its program will end well: it may be stopping in a `finally`.
import type { StoreSettings } from "../../store/store-settings.js";
import { removeRunFolderNow } from "./run-folder.js";

interface Stopped {
  remove(): Promise<void>;
  /** Its last action succeeded. */
  isDone: boolean;
  /** By the end of the process, the variables that lead to the store may have changed. */
  env: NodeJS.ProcessEnv;
  stores: StoreSettings | undefined;
}

const stopped = new Map<string, Stopped>();
let isWatching = false;

const endsWell = (code: number): boolean => Number(process.exitCode ?? code) === 0;

/** The folder of a stopped, resumable run goes if the process exits with 0, and stays otherwise. */
export function removeWhenProcessEndsWell(
  runDir: string,
  remove: () => Promise<void>,
  isDone: boolean,
  stores: StoreSettings | undefined,
): void {
  stopped.set(runDir, { remove, isDone, stores, env: { ...process.env } });
  if (isWatching) return;
  isWatching = true;
  process.on("exit", (code) => {
    for (const [folder, { stores, env }] of endsWell(code) ? stopped : [])
      removeRunFolderNow(folder, stores, env);
  });
}

/**
 * For a new context of this process that uses the folder again. After one that was done it starts afresh, as a
 * scheduler's next night must; after a failure it resumes, as a retry must. Tells whether the folder was removed.
 */
export async function takeOverFolder(runDir: string): Promise<boolean> {
  const earlier = stopped.get(runDir);
  stopped.delete(runDir);
  if (earlier?.isDone) await earlier.remove();
  return earlier?.isDone === true;
}
