import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { lstat, mkdir } from "node:fs/promises";
import { join } from "node:path";
import { FlashoverError, messageOf } from "../../base/errors.js";
import { kindOf } from "../../store/kinds.js";
import type { StoreSettings } from "../../store/store-settings.js";
import type { Settings } from "../settings/options.js";
import { packageFile } from "../../base/package-files.js";

const REMOVE_TIMEOUT_MS = 60_000;

/** Chooses the folder of a run, and makes a local one private: workers run the code that is in it. */
export async function createRunFolder(
  { workDir, resume }: Settings,
  defaultWorkDir: string,
  runId: string,
): Promise<string> {
  const base = workDir ?? defaultWorkDir;
  if (kindOf(base).reachableByWorkers) return resume ? `${base}/resume/${resume}` : `${base}/${runId}`;

  // A name that others can guess must not be directly in the shared temporary folder.
  const user = process.getuid?.();
  const own = resume && !workDir ? join(base, `flashover-${user ?? "user"}`) : undefined;
  const folder = resume ? join(own ?? base, "resume", resume) : join(base, runId);
  try {
    if (own) await mkdir(own, { recursive: true, mode: 0o700 });
    if (own && user !== undefined && (await lstat(own)).uid !== user)
      throw new Error(`${own} belongs to another user`);
    await mkdir(folder, { recursive: true, mode: 0o700 });
  } catch (cause) {
    const message = `Cannot make a folder for intermediate data: ${messageOf(cause)}. Set workDir to a folder that you can write to.`;
    throw new FlashoverError("STORE_FAILED", message, { cause });
  }
  return folder;
}

/** For a process that is exiting, where nothing asynchronous runs any more. */
export function removeRunFolderNow(runDir: string, stores: StoreSettings = {}, env = process.env): void {
  if (!kindOf(runDir).reachableByWorkers)
    return rmSync(runDir, { recursive: true, force: true, maxRetries: 5, retryDelay: 10 });
  spawnSync(process.execPath, [packageFile("dist/remove-run.js"), runDir], {
    env: { ...env, NODE_OPTIONS: undefined },
    input: JSON.stringify(stores),
    stdio: ["pipe", "ignore", "inherit"],
    timeout: REMOVE_TIMEOUT_MS,
  });
}
