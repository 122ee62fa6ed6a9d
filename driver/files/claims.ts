// What the tries of a resumable run have saved, so that a later one may save it again but never builds on it.
import { FlashoverError } from "../../base/errors.js";
import type { ObjectInfo } from "../../store/store.js";
import { sha256 } from "../../base/digest.js";
import type { IoEnvironment } from "./io-plans.js";
import { parentOf, withPartitionParents } from "./output-paths.js";
import { childOf } from "../../store/locations.js";

const REPLACED = ".replaced";

const claimsFolder = ({ runDir }: IoEnvironment): string => childOf(runDir, "outputs");

/** An object in the run's folder that stands for an output folder. It names the try that last finished saving there. */
export class Claim {
  readonly location: string;

  constructor(
    folder: string,
    private readonly environment: IoEnvironment,
  ) {
    this.location = childOf(claimsFolder(environment), sha256(folder).slice(0, 32));
  }

  /** Comes just before a commit takes effect. `replacing` is the commit's id, if it replaces files. */
  async begin(replacing: string | undefined): Promise<void> {
    const { store, tryId } = this.environment;
    if (!tryId) return;
    await store.put(this.location, Buffer.alloc(0));
    if (replacing === undefined || (await store.stat(this.location + REPLACED))) return;
    await store.put(this.location + REPLACED, Buffer.from(replacing));
  }

  /** That commit was undone, so the folder holds the job's input again. */
  async withdraw(commitId: string): Promise<void> {
    const { store, tryId } = this.environment;
    const mark = this.location + REPLACED;
    if (!tryId || !(await store.stat(mark))) return;
    if ((await store.read(mark)).toString() === commitId) await store.delete([mark]);
  }

  async finish(): Promise<void> {
    const { store, tryId } = this.environment;
    if (tryId) await store.put(this.location, Buffer.from(tryId));
  }

  /** Whether an earlier try saved there, wholly or in part, and this one has not yet. */
  async isPending(): Promise<boolean> {
    const { store, tryId } = this.environment;
    if (!tryId || !(await store.stat(this.location))) return false;
    return (await store.read(this.location)).toString() !== tryId;
  }
}

/** A job that overwrites its own input would otherwise be applied once for each try. */
export async function refuseReplacedInput(
  files: readonly ObjectInfo[],
  environment: IoEnvironment,
): Promise<void> {
  if (!environment.tryId) return;
  const { objects } = await environment.store.list(claimsFolder(environment));
  const marks = new Set(objects.map(({ location }) => location));
  const folders = new Set(files.map(({ location }) => parentOf(location)));
  for (const folder of new Set([...folders].flatMap(withPartitionParents))) {
    const claim = new Claim(folder, environment);
    if (!marks.has(claim.location + REPLACED) || !(await claim.isPending())) continue;
    throw new FlashoverError(
      "INPUT_CHANGED",
      `An earlier try of this run overwrote ${folder}, so it no longer holds what that try read. To work on what ` +
        "it holds now, resume under a new name. To make the job resumable, save to a folder other than its input.",
    );
  }
}
