import { FlashoverError, hasCode } from "../../base/errors.js";
import { kindOf } from "../../store/kinds.js";
import { nameOf, segmentsOf } from "../../store/locations.js";
import { Claim } from "./claims.js";
import { marksUnfinishedSave } from "./commit-marker.js";
import { Exchange } from "./exchange.js";
import type { IoEnvironment } from "./io-plans.js";
import { filesToReplace } from "./old-output.js";
import { folderOfPath, withPartitionParents } from "./output-paths.js";
import { formatOf, isLeftOver, type Part } from "./part-names.js";
import type { Shipment } from "./shipment.js";
import { isUnfinished, unfinishedError } from "./unfinished-saves.js";

export interface Target {
  folder: string;
  overwrite: boolean | "partitions";
  partitionBy?: readonly string[];
}

/** The latest work on each folder that this process has under way. */
const lastTurns = new Map<string, Promise<void>>();

/** The folder that a job saves to. Nothing of a task's shows there until the winners' files are brought in. */
export class OutputFolder {
  private readonly claim: Claim;
  private readonly exchange: Exchange;

  constructor(
    private readonly target: Target,
    private readonly environment: IoEnvironment,
  ) {
    this.claim = new Claim(target.folder, environment);
    this.exchange = new Exchange(target.folder, this.claim, environment);
  }

  /** Refuses a target that cannot be used. It runs before the job lists its input, which it may have to restore. */
  prepare(): Promise<void> {
    return this.inTurn(async () => void (await this.inspect([])));
  }

  commit(shipment: Shipment): Promise<void> {
    return this.inTurn(async () => {
      // Another job may have written there while this one ran.
      const { replaced, leftOver } = await this.inspect(shipment.parts);
      await this.exchange.run(shipment, replaced, Boolean(this.target.overwrite));
      await this.claim.finish();
      for (const backup of leftOver) await this.exchange.discard(backup);
      // A resumed run needs the staged files again. What this leaves goes with the run's folder.
      const { store, tryId } = this.environment;
      if (!tryId) await store.delete([...shipment.spent]).catch(() => {});
    });
  }

  /** Two saves to one folder must not both find it empty, nor one undo the other's commit. */
  private async inTurn(work: () => Promise<void>): Promise<void> {
    const { folder } = this.target;
    const key = kindOf(folder).turnKeyOf?.(folder) ?? folder;
    const turn = (lastTurns.get(key) ?? Promise.resolve()).then(work, work);
    lastTurns.set(key, turn);
    try {
      await turn;
    } finally {
      if (lastTurns.get(key) === turn) lastTurns.delete(key);
    }
  }

  private async refuseFile(): Promise<void> {
    const { folder } = this.target;
    if (segmentsOf(folder).length <= 1 || !(await this.environment.store.stat(folder))) return;
    throw new FlashoverError(
      "OUTPUT_EXISTS",
      `${folder} is a file, and output is a folder of part files. Choose another path, or delete the file.`,
    );
  }

  /** The paths that a commit of `parts` would replace, and the backups that killed commits left. */
  private async inspect(parts: readonly Part[]): Promise<{ replaced: string[]; leftOver: string[] }> {
    const { folder, overwrite, partitionBy = [] } = this.target;
    const { store } = this.environment;
    // This comes before any read, so that a target which is out of reach is explained as one to write to.
    await store.checkWritable?.(folder).catch(async (error: unknown) => {
      if (hasCode(error, "INVALID_ARGUMENT")) await this.refuseFile();
      throw error;
    });
    await this.refuseFile();
    // Undoing that save later would undo this one too.
    for (const parent of withPartitionParents(folder).slice(1))
      if (await isUnfinished(store, parent)) throw unfinishedError(parent);
    let top = await store.list(folder);
    if (top.objects.some(marksUnfinishedSave)) {
      await this.exchange.repair();
      top = await store.list(folder);
    }

    const entries = [...top.objects.map(({ location }) => location), ...top.folders];
    const isTaken = entries.some((location) => !isLeftOver(nameOf(location)));
    if (isTaken && !overwrite && !(await this.claim.isPending())) {
      throw new FlashoverError(
        "OUTPUT_EXISTS",
        `${folder} already exists. Choose another path, or pass overwrite: true to replace its part files.`,
      );
    }
    const only =
      overwrite === "partitions"
        ? {
            columns: partitionBy,
            folders: new Set(parts.map(({ path }) => folderOfPath(path))),
            format: formatOf(parts[0]?.path ?? ""),
          }
        : undefined;
    return {
      replaced: await filesToReplace(folder, top, only, this.environment),
      leftOver: top.folders.filter((location) => isLeftOver(nameOf(location))),
    };
  }
}
