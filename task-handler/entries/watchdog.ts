import type * as NodeFs from "node:fs";
import type { LocalSettings } from "../protocol/local.js";

/**
 * Ends a local worker that has passed its memory or lost its driver. It runs on a thread of its own, from
 * its source text, so it works while the user's function never yields and may use only its parameters.
 */
export function watchdog(settings: LocalSettings, fs: typeof NodeFs): void {
  setInterval(() => {
    let orphaned = process.ppid !== settings.driverPid;
    try {
      // Windows does not give an orphan a new parent.
      process.kill(settings.driverPid, 0);
    } catch {
      orphaned = true;
    }
    if (!orphaned && process.memoryUsage.rss() <= settings.memoryMb * 2 ** 20) return;
    try {
      if (!orphaned) fs.writeSync(2, settings.outOfMemoryMark);
      else
        for (const folder of settings.orphanedFolders)
          fs.rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
    } finally {
      // The worker leads a process group, which includes what `pipe` started.
      process.kill(process.platform === "win32" ? process.pid : -process.pid, "SIGKILL");
    }
  }, 50);
}
