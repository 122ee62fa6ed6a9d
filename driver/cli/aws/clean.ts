import { FlashoverError } from "../../../base/errors.js";
import { S3Store } from "../../../store/s3/s3-store.js";
import { kindOf } from "../../../store/kinds.js";
import { emptyUsage } from "../../../store/store.js";
import { LEASE_LIFETIME_MS } from "../../backends/lease.js";
import { locationOf } from "../../../store/locations.js";
import { formatBytes, plural } from "../../progress/units.js";
import { bucketsInEnvironment } from "../../settings/buckets.js";
import { describeRuns, findRuns, inspectRun, type StoredRun } from "./leftovers.js";
import { findTarget, functionNameOf, readVariables, type TargetOptions } from "./target.js";

export interface CleanOptions extends TargetOptions {
  workDir?: string;
  delete?: boolean;
  deleteResumable?: string[];
}

const QUIET_MINUTES = LEASE_LIFETIME_MS / 60_000;

export async function clean(options: CleanOptions): Promise<void> {
  const workDir = await findWorkDir(options);
  const store = new S3Store(emptyUsage(), bucketsInEnvironment());
  const runs = await findRuns(store, workDir);
  const named = [...new Set(options.deleteResumable)].map((name) => resumableRun(runs, name, workDir));
  if (runs.length === 0) return console.log(`No run has left anything in ${workDir}.`);
  console.log(`Runs in ${workDir}:\n${describeRuns(runs)}\n`);

  const dead = runs.filter(({ state }) => state === "dead");
  const deleted: StoredRun[] = [];
  for (const run of [...(options.delete ? dead : []), ...named]) {
    // It may have been resumed while the others were being deleted.
    const now = await inspectRun(store, run.folder, run.state === "resumable");
    if (now?.state !== run.state) continue;
    await store.deleteFolder(run.folder);
    deleted.push(now);
  }

  const remains = (state: StoredRun["state"]): boolean =>
    runs.some((run) => run.state === state && !named.includes(run));
  if (options.delete || named.length > 0) console.log(`Deleted ${total(deleted, "run")}.`);
  if (!options.delete && dead.length > 0) console.log(`Add --delete to delete ${total(dead, "dead run")}.`);
  if (remains("resumable")) console.log("A resumable run is kept until you name it in --delete-resumable.");
  if (remains("live"))
    console.log(`A run counts as live until it has written nothing for ${QUIET_MINUTES} minutes.`);
  if (remains("unknown"))
    console.log("An unknown run has a lease that this release cannot read. Upgrade Flashover to clean it.");
}

function total(runs: StoredRun[], noun: string): string {
  return `${plural(runs.length, noun)} (${formatBytes(runs.reduce((sum, { bytes }) => sum + bytes, 0))})`;
}

function resumableRun(runs: StoredRun[], name: string, workDir: string): StoredRun {
  const run = runs.find(({ folder }) => folder === `${workDir}/resume/${name}`);
  if (run?.state === "resumable") return run;
  const problem = run
    ? `The run ${name} may still be running. Try again when it has written nothing for ${QUIET_MINUTES} minutes.`
    : `There is no resumable run ${name} in ${workDir}. \`flashover clean\` lists the runs.`;
  throw new FlashoverError("INVALID_ARGUMENT", `${problem} Nothing was deleted.`);
}

async function findWorkDir(options: CleanOptions): Promise<string> {
  let workDir =
    options.workDir ?? (options.name ? undefined : process.env.FLASHOVER_WORK_DIR?.trim() || undefined);
  if (workDir === undefined) {
    const target = await findTarget(functionNameOf(options));
    workDir = (await readVariables(target))?.FLASHOVER_WORK_DIR;
    if (workDir === undefined) {
      throw new FlashoverError(
        "AWS_SETUP",
        `There is no Flashover function ${target.name} in ${target.region}. Check AWS_REGION and --name, or pass --work-dir.`,
      );
    }
  }
  const location = workDir && locationOf(workDir, process.cwd()).replace(/\/+$/, "");
  if (kindOf(location).reachableByWorkers) return location;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `clean looks after S3, and "${workDir}" is not an s3:// folder. Pass one in --work-dir.`,
  );
}
