import { Session } from "node:inspector/promises";
import { openStore } from "../../store/open-store.js";
import type { StoreUsage } from "../../store/store.js";
import { openParcel } from "../cache/worker-cache.js";
import { compileAs } from "../closures/compile.js";
import type { LaidOutScripts, TaskProfile } from "../protocol/debugging.js";
import type { TaskRequest } from "../protocol/messages.js";
import { reduceProfile } from "./reduce-profile.js";

const OWN_FOLDER = new URL(".", import.meta.url).href;

const isPackage = (url: string): boolean => /^(file:|\/|\w:\\)/.test(url) && !url.startsWith(OWN_FOLDER);

/** Readies a task for a debugger or the profiler. Call the result when it ends. */
export async function watchTask(
  { scripts, profile }: NonNullable<TaskRequest["debug"]>,
  stores: TaskRequest["stores"],
  usage: StoreUsage,
): Promise<() => Promise<TaskProfile | undefined>> {
  const laidOut = JSON.parse(await openParcel(openStore(usage, stores), scripts)) as LaidOutScripts;
  const session = profile ? new Session() : undefined;
  session?.connect();
  await session?.post("Profiler.enable");
  await session?.post("Profiler.start");
  compileAs(laidOut);
  return async () => {
    compileAs({});
    const stopped = await session?.post("Profiler.stop");
    session?.disconnect();
    return stopped && reduceProfile(stopped.profile, isPackage);
  };
}
