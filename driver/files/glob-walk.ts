import { inParallel } from "../../base/in-parallel.js";
import { expandBraces, GLOB, globMatcher } from "../../formats/input/globs.js";
import { kindOf } from "../../store/kinds.js";
import { nameOf, segmentsOf } from "../../store/locations.js";
import type { FolderFile, FolderWalk } from "./folder-walk.js";
import { byLocation, isHidden } from "./paths.js";

const FOLDERS_AT_ONCE = 8;

/** Each pattern that braces make across folders costs requests of its own. */
const MAX_PATTERNS = 10_000;

/** Walks the pattern a name at a time, so that it lists only the folders that can hold a match. */
export async function filesMatching(pattern: string, folders: FolderWalk): Promise<FolderFile[] | undefined> {
  const { separator, listsByPrefix } = kindOf(pattern);
  const files = new Map<string, FolderFile>();
  let matched = false;
  const keep = (found: FolderFile[] | undefined): void => {
    matched ||= found !== undefined;
    for (const file of found ?? []) files.set(file.location, file);
  };
  const matchers = new Map<string, Promise<(name: string) => boolean>>();
  const matcherOf = (glob: string): Promise<(name: string) => boolean> =>
    matchers.get(glob) ?? matchers.set(glob, globMatcher(glob)).get(glob)!;

  const walk = async (folder: string, [name, ...rest]: string[]): Promise<void> => {
    if (name === undefined) return keep(await folders.filesAt(folder));
    if (!GLOB.test(name)) return walk(folder + separator + name, rest);

    if (name === "**") {
      const matches = await matcherOf([name, ...rest].filter(Boolean).join("/"));
      const depth = segmentsOf(folder).length;
      const found = (await folders.filesUnder(folder)).filter(({ location }) =>
        matches(segmentsOf(location).slice(depth).filter(Boolean).join("/")),
      );
      return keep(found.length > 0 ? found : undefined);
    }
    const matches = await matcherOf(name);
    const wanted = (location: string): boolean => {
      const found = nameOf(location);
      if (found === "" ? name !== "*" : !matches(found)) return false;
      if (!isHidden(found) || isHidden(name)) return true;
      folders.skipped ??= location;
      return false;
    };
    const listing = await folders.list(folder, {
      namePrefix: listsByPrefix ? name.split(/[*?[{\\]/)[0] : undefined,
    });
    const objects = rest.length === 0 ? listing.objects.filter(({ location }) => wanted(location)) : [];
    if (objects.length > 0) keep(objects);
    const subfolders = listing.folders.filter(wanted);
    const literal = subfolders.filter((location) => nameOf(location) === name);
    await inParallel(
      literal.length > 0 ? literal : subfolders,
      (location) => walk(location, rest),
      FOLDERS_AT_ONCE,
    );
  };

  const names = segmentsOf(pattern);
  const patterns = bracesSpanNames(names) ? await expandBraces(names.join("/"), MAX_PATTERNS) : [pattern];
  // A range that is too long is refused before any folder is listed.
  for (const name of names) if (GLOB.test(name)) await matcherOf(name);
  const start = (alternative: string): Promise<void> => {
    const [root, ...rest] = segmentsOf(alternative.replaceAll("/", separator));
    return walk(root, rest);
  };
  await inParallel(patterns, start, FOLDERS_AT_ONCE);
  return matched ? [...files.values()].sort(byLocation) : undefined;
}

/** Such braces, as in `{2023/12,2024/01}`, become separate patterns. So do those in a bucket's name. */
function bracesSpanNames(names: string[]): boolean {
  return names[0].includes("{") || names.some((name) => name.split("{").length > name.split("}").length);
}
