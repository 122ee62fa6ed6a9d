// Swaps the files of an output folder so that a kill at any point can be seen by readers, and undone.
import { randomBytes } from "node:crypto";
import { BlockLostError, type ErrorCode, FlashoverError, hasCode, messageOf } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { childOf, nameOf } from "../../store/locations.js";
import { QuotaError } from "../../store/quota-error.js";
import type { Store } from "../../store/store.js";
import { COPIES_AT_ONCE, transfer, transferEach } from "../../store/transfer.js";
import type { Claim } from "./claims.js";
import { isStanding, liftMarker, type Marker, readMarker, writeMarker } from "./commit-marker.js";
import type { IoEnvironment } from "./io-plans.js";
import { folderOfPath, within } from "./output-paths.js";
import { BACKUP, INCOMPLETE, type Part, SUCCESS } from "./part-names.js";
import { canRename, moveBack, moveOut } from "./renaming.js";
import type { Shipment } from "./shipment.js";

/** What the local store calls a file that it is still writing. */
const DRAFT = ".draft-";
/** The user ended the action, and its error says so whatever else has failed. */
const ENDINGS: ErrorCode[] = ["CANCELLED", "STOPPED"];

/**
 * The old files are copied aside, the marker is written, the files are exchanged, and the marker is deleted.
 * An unfinished exchange is undone and not completed, because the old files may be the input of the rerun.
 */
export class Exchange {
  private readonly store: Store;

  constructor(
    private readonly folder: string,
    private readonly claim: Claim,
    private readonly environment: IoEnvironment,
  ) {
    this.store = environment.store;
  }

  /** Puts new parts in place of the files at the paths `replaced`, which without `isOverwrite` an earlier try wrote. */
  async run(shipment: Shipment, replaced: string[], isOverwrite: boolean): Promise<void> {
    const { store, folder } = this;
    const marker = { id: randomBytes(4).toString("hex"), added: shipment.paths, replaced };
    const backup = this.backupOf(marker);
    // Nothing is there yet. A driver that may not delete must fail now, as it could neither finish nor undo.
    if (replaced.length > 0) await store.delete([within(backup, replaced[0])]);
    try {
      await (canRename(folder, backup) ? this.renameAside(marker) : this.copyAside(marker));
      await shipment.deliver((parts) => this.deliver(parts));
      await this.refuseFoldedNames(marker.added);
      if (!(await isStanding(store, folder, marker))) throw disturbed(folder);
      await store.put(childOf(folder, SUCCESS), Buffer.alloc(0));
      await this.claim.begin(isOverwrite && replaced.length > 0 ? marker.id : undefined);
      await liftMarker(store, folder);
    } catch (error) {
      await this.giveUp(marker, error);
      throw error;
    }
    if (replaced.length === 0) return;
    await this.pruneFolders(replaced);
    await this.discard(backup);
  }

  /** Puts back what the folder held before a commit that was killed, if there was one. */
  async repair(): Promise<void> {
    const marker = await readMarker(this.store, this.folder);
    if (!marker) return;
    await this.undo(marker);
    this.environment.warn(`An earlier save to ${this.folder} did not finish, and has been undone.`);
  }

  /** Deletes a backup that nothing needs any more. */
  async discard(backup: string): Promise<void> {
    await this.store.deleteFolder(backup).catch((error: unknown) => {
      this.environment.warn(`${backup} holds replaced files, and can be deleted. ${messageOf(error)}`);
    });
  }

  private backupOf({ id }: Marker): string {
    return childOf(this.folder, BACKUP + id);
  }

  private async copyAside(marker: Marker): Promise<void> {
    await this.copyAll(marker.replaced, this.folder, this.backupOf(marker));
    await writeMarker(this.store, this.folder, marker);
    await this.remove(marker.replaced);
  }

  /** While old files are on the move, the marker lists none as added, so what is in their place is known to be old. */
  private async renameAside(marker: Marker): Promise<void> {
    const { store, folder } = this;
    if (marker.replaced.length > 0) {
      await writeMarker(store, folder, { ...marker, added: [] });
      if (!(await moveOut(store, marker.replaced, folder, this.backupOf(marker)))) throw disturbed(folder);
    }
    await writeMarker(store, folder, marker);
  }

  private async giveUp(marker: Marker, cause: unknown): Promise<void> {
    try {
      if (await isStanding(this.store, this.folder, marker)) await this.undo(await this.asWritten(marker));
      else if (marker.replaced.length > 0) await this.discard(this.backupOf(marker));
    } catch (second) {
      throw this.leftUnfinished(marker, cause, second);
    }
  }

  private leftUnfinished(marker: Marker, cause: unknown, second: unknown): FlashoverError {
    const ending = ENDINGS.find((code) => hasCode(cause, code) || hasCode(second, code));
    const kept = marker.replaced.length > 0 ? ` The old files are safe in ${this.backupOf(marker)}.` : "";
    const remedy = [cause, second].some((error) => error instanceof QuotaError)
      ? "Have the quota raised, or make room under it. Only then can a save repair the folder and finish."
      : "Run the save again to repair the folder.";
    const left =
      `${this.folder} may be left with only some of its files, and with the marker ${INCOMPLETE}, which keeps ` +
      `Flashover from reading it.${kept} ${remedy}`;
    // After Ctrl-C nobody is shown the error.
    if (ending === "STOPPED") this.environment.warn(`A save was stopped, and could not be undone. ${left}`);
    return new FlashoverError(
      ending ?? (hasCode(cause, "ACCESS_DENIED") ? "ACCESS_DENIED" : "STORE_FAILED"),
      `Saving to ${this.folder} failed: ${messageOf(cause)} Undoing it failed too: ${messageOf(second)} ${left}`,
      { cause },
    );
  }

  /** A commit by rename may not have listed its new files yet. */
  private async asWritten(marker: Marker): Promise<Marker> {
    const { store, folder } = this;
    return (canRename(folder, folder) && (await readMarker(store, folder))) || marker;
  }

  /** May itself be killed and repeated. */
  private async undo(marker: Marker): Promise<void> {
    const { store, folder } = this;
    const { added, replaced } = marker;
    const backup = this.backupOf(marker);
    await (canRename(backup, folder) ? this.renameBack(marker) : this.copyBack(marker));
    await this.deleteDrafts(added);
    await this.pruneFolders(added);
    await this.claim.withdraw(marker.id);
    await store.delete([childOf(folder, INCOMPLETE)]);
    if (replaced.length > 0) await this.discard(backup);
    else await store.deleteEmptyFolder?.(folder);
  }

  private async copyBack(marker: Marker): Promise<void> {
    const { store, folder } = this;
    const { added, replaced } = marker;
    const backup = this.backupOf(marker);
    await inParallel(replaced, async (path) => {
      if (!(await store.stat(within(backup, path)))) throw backupLost(folder, within(backup, path));
    });
    await this.remove([SUCCESS, ...new Set([...added, ...replaced])]);
    await this.copyAll(
      replaced.filter((path) => path !== SUCCESS),
      backup,
      folder,
    );
    if (replaced.includes(SUCCESS)) await this.copyAll([SUCCESS], backup, folder);
  }

  private async renameBack(marker: Marker): Promise<void> {
    const { store, folder } = this;
    const { added, replaced } = marker;
    const backup = this.backupOf(marker);
    const inPlace = new Set<string>();
    await inParallel(replaced, async (path) => {
      if (await store.stat(within(backup, path))) return;
      if (added.length > 0 || !(await store.stat(within(folder, path))))
        throw backupLost(folder, within(backup, path));
      inPlace.add(path);
    });
    await this.remove(inPlace.has(SUCCESS) ? added : [SUCCESS, ...added]);
    const aside = replaced.filter((path) => !inPlace.has(path));
    // A marker that lists none is left as it is, since a full quota would refuse a new one.
    if (aside.length > 0 && added.length > 0) await writeMarker(store, folder, { ...marker, added: [] });
    if (!(await moveBack(store, aside, backup, folder))) throw disturbed(folder);
  }

  /** Other tools take `_SUCCESS` to vouch for the rest, so it goes first. */
  private async remove(paths: readonly string[]): Promise<void> {
    const { store, folder } = this;
    if (paths.includes(SUCCESS)) await store.delete([childOf(folder, SUCCESS)]);
    await store.delete(paths.filter((path) => path !== SUCCESS).map((path) => within(folder, path)));
  }

  /** Unless it renames them, it leaves the staged files, so that a commit that fails can be repeated. */
  private async deliver(parts: readonly Part[]): Promise<void> {
    const files = parts.map(({ path, staged }) => ({ path, location: staged }));
    await transferEach(this.store, files, this.folder, async ({ path, location }) => {
      if (await this.place(location, within(this.folder, path))) return;
      throw new BlockLostError(location, "was deleted before it could be committed");
    });
  }

  private async copyAll(paths: readonly string[], from: string, to: string): Promise<void> {
    await inParallel(
      paths,
      async (path) => {
        if (!(await this.place(within(from, path), within(to, path)))) throw disturbed(this.folder);
      },
      COPIES_AT_ONCE,
    );
  }

  /** False if there is nothing at `from`. */
  private async place(from: string, to: string): Promise<boolean> {
    if (canRename(from, to)) return this.store.move!(from, to);
    if (await this.store.link?.(from, to)) return true;
    const source = await this.store.stat(from);
    if (source) await transfer(this.store, source, to);
    return source !== undefined;
  }

  /** On a disk that ignores case, the part of `city=Oslo` would have taken the place of that of `city=oslo`. */
  private async refuseFoldedNames(paths: readonly string[]): Promise<void> {
    const byFolded = new Map<string, string>();
    for (const path of paths) {
      const folded = folderOfPath(path).normalize().toLowerCase();
      const other = byFolded.get(folded) ?? path;
      byFolded.set(folded, other);
      if (folderOfPath(other) === folderOfPath(path)) continue;
      const [alias, twin] = [path, other].map((each) => within(this.folder, folderOfPath(each)));
      if (!(await this.store.hasFolder?.(alias))) return;
      const [first, second] = await Promise.all([alias, twin].map((each) => this.store.list(each)));
      if (first.objects[0]?.version !== second.objects[0]?.version) return;
      throw new FlashoverError(
        "BAD_RECORD",
        `${alias} and ${twin} are one folder on this disk. Spell such values alike in a map, or save to S3.`,
      );
    }
  }

  private async deleteDrafts(paths: readonly string[]): Promise<void> {
    if (!(await this.store.hasFolder?.(this.folder))) return;
    await inParallel([...new Set(["", ...paths.map(folderOfPath)])], async (path) => {
      const { objects } = await this.store.list(within(this.folder, path), { namePrefix: DRAFT });
      const drafts = objects.map(({ location }) => location);
      await this.store.delete(drafts.filter((file) => /^\.draft-[0-9a-f]{16}$/.test(nameOf(file))));
    });
  }

  /** Deletes the partition folders that held these paths and are empty now. */
  private async pruneFolders(paths: readonly string[]): Promise<void> {
    const folders = new Set(paths.map(folderOfPath));
    for (const path of folders) folders.add(folderOfPath(path));
    folders.delete("");
    for (const path of [...folders].sort().reverse())
      await this.store.deleteEmptyFolder?.(within(this.folder, path));
  }
}

function disturbed(folder: string): FlashoverError {
  return new FlashoverError(
    "OUTPUT_EXISTS",
    `Another program changed ${folder} while this one saved to it. Run the save again once nothing else writes there.`,
  );
}

function backupLost(folder: string, location: string): FlashoverError {
  return new FlashoverError(
    "OUTPUT_EXISTS",
    `An earlier save to ${folder} did not finish, and cannot be undone, because ${location} is gone. Keep the ` +
      `files that you want there, and delete ${childOf(folder, INCOMPLETE)}.`,
  );
}
