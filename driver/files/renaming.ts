// The parts of a save that differ on a store which commits by rename.
import { sha256 } from "../../base/digest.js";
import { messageOf } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { kindOf } from "../../store/kinds.js";
import { childOf, segmentsOf } from "../../store/locations.js";
import type { Store } from "../../store/store.js";
import type { IoEnvironment } from "./io-plans.js";
import { parentOf, within } from "./output-paths.js";
import { SUCCESS } from "./part-names.js";

/** Where the tasks of a save write, in place of the run's folder. */
export interface Staging {
  folder: string;
  /** Never rejects. */
  close(isCommitted: boolean): Promise<void>;
}

export function canRename(from: string, to: string): boolean {
  return kindOf(to).commitsByRename === true && segmentsOf(from)[0] === segmentsOf(to)[0];
}

/**
 * A hidden folder in the target, or in the nearest folder above it that exists. That one may be written, and has
 * the target's quota and encryption zone. Making the target early would let it read as an output with no records.
 */
export async function openStaging(target: string, environment: IoEnvironment): Promise<Staging | undefined> {
  if (!kindOf(target).commitsByRename) return undefined;
  const { store, runDir, tryId, warn } = environment;
  let home = target;
  while (segmentsOf(home).length > 1 && !(await store.hasFolder?.(home))) home = parentOf(home);
  // Every try of a resumable run gets the same name, and finds the files of the last.
  const folder = childOf(home, `.draft-${sha256(`${runDir}\0${target}`).slice(0, 16)}`);
  return {
    folder,
    async close(isCommitted) {
      if (tryId && !isCommitted) return;
      await store.deleteFolder(folder).catch((error: unknown) => {
        warn(`${folder} may hold files that no job needs, and can be deleted. ${messageOf(error)}`);
      });
    },
  };
}

/** Moves an output's files out of it. Other tools take `_SUCCESS` to vouch for the rest, so it goes first. */
export async function moveOut(
  store: Store,
  paths: readonly string[],
  from: string,
  to: string,
): Promise<boolean> {
  return moveInTurn(store, successAndRest(paths), from, to);
}

export async function moveBack(
  store: Store,
  paths: readonly string[],
  from: string,
  to: string,
): Promise<boolean> {
  return moveInTurn(store, successAndRest(paths).reverse(), from, to);
}

function successAndRest(paths: readonly string[]): string[][] {
  return [paths.filter((path) => path === SUCCESS), paths.filter((path) => path !== SUCCESS)];
}

/** False if a file was not there. */
async function moveInTurn(store: Store, turns: string[][], from: string, to: string): Promise<boolean> {
  for (const paths of turns) {
    const moved = await inParallel(paths, (path) => store.move!(within(from, path), within(to, path)));
    if (moved.includes(false)) return false;
  }
  return true;
}
