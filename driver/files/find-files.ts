import { FlashoverError, hasCode } from "../../base/errors.js";
import { kindOf } from "../../store/kinds.js";
import { childOf, locationOf, nameOf, segmentsOf } from "../../store/locations.js";
import type { ObjectInfo, Store } from "../../store/store.js";
import { inParallel } from "../../base/in-parallel.js";
import { isHidden, splitCommaList } from "./paths.js";
import { refusingUnfinishedSaves } from "./unfinished-saves.js";

const GLOB = /[*?[{]/;

export interface Search {
  store: Store;
  /** The working folder when the path was given. */
  cwd: string;
  recursive: boolean;
}

/** The files that the paths name: in the order of the paths, and by name within each. */
export async function findFiles(paths: readonly string[], search: Search): Promise<ObjectInfo[]> {
  return refusingUnfinishedSaves(search.store, (store) => findAll(paths, { ...search, store }));
}

async function findAll(paths: readonly string[], search: Search): Promise<ObjectInfo[]> {
  return (await inParallel(paths, (path) => find(path, search))).flat();
}

/** A name that exists as written wins over its reading as a list or a pattern. */
async function find(path: string, search: Search): Promise<ObjectInfo[]> {
  const location = locationOf(path, search.cwd);
  const parts = splitCommaList(path);
  // Resolving "a,b/../c" as one path would drop the comma, and with it the first name.
  if (parts.length > 1 && location.split(",").length < parts.length) return findAll(parts, search);
  const literal = await filesAt(location, search).catch((error: unknown) => {
    // S3 may refuse to look up a list or a pattern: it can be too long, or outside what a policy allows.
    if ((parts.length > 1 || GLOB.test(path)) && !hasCode(error, "INVALID_ARGUMENT")) return undefined;
    throw error;
  });
  if (literal) return literal;
  if (parts.length > 1) return findAll(parts, search);

  const matched = GLOB.test(path) ? await filesMatching(location, search) : undefined;
  if (matched) return matched;
  const problem = GLOB.test(path) ? `No file matches ${location}` : `${location} does not exist`;
  throw new FlashoverError("NOT_FOUND", `${problem}. Check the path.`);
}

/** Undefined if there is neither a file nor a folder. */
async function filesAt(location: string, search: Search): Promise<ObjectInfo[] | undefined> {
  const isBucket = segmentsOf(location).length === 1;
  const file = isBucket ? undefined : await search.store.stat(location);
  if (file?.unseekable) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${location} is a pipe or a device, which tasks cannot read in parts. Save its content to a file first.`,
    );
  }
  if (file && (file.size > 0 || kindOf(location).hasFolders)) return [file];
  // Some tools mark a folder on S3 with an empty object of the same name.
  return (await filesIn(location, search)) ?? (file && [file]);
}

async function filesIn(folder: string, { store, recursive }: Search): Promise<ObjectInfo[] | undefined> {
  const { objects, folders } = await store.list(folder, { recursive });
  if (objects.length + folders.length === 0) {
    return (await store.hasFolder?.(folder)) ? [] : undefined;
  }
  const subfolder = folders.find((location) => !isHidden(nameOf(location)));
  if (subfolder !== undefined) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${folder} holds the subfolder ${nameOf(subfolder)}. Pass recursive: true to read subfolders too, ` +
        "or a glob that matches only the files you want.",
    );
  }
  const depth = segmentsOf(folder).length;
  return objects.filter(({ location }) => !segmentsOf(location).slice(depth).some(isHidden));
}

/** Walks the pattern a name at a time, so that it lists only the folders that can hold a match. */
async function filesMatching(pattern: string, search: Search): Promise<ObjectInfo[] | undefined> {
  const { default: picomatch } = await import("picomatch");
  const files = new Map<string, ObjectInfo>();
  let matched = false;
  const keep = (found: ObjectInfo[] | undefined): void => {
    matched ||= found !== undefined;
    for (const file of found ?? []) files.set(file.location, file);
  };

  const walk = async (folder: string, [name, ...rest]: string[]): Promise<void> => {
    if (name === undefined) return keep(await filesAt(folder, search));
    if (!GLOB.test(name)) return walk(childOf(folder, name), rest);

    if (name === "**") {
      const matches = picomatch(plainGlob([name, ...rest].join("/")));
      const depth = segmentsOf(folder).length;
      const below = (await filesIn(folder || "/", { ...search, recursive: true })) ?? [];
      const found = below.filter(({ location }) => matches(segmentsOf(location).slice(depth).join("/")));
      return keep(found.length > 0 ? found : undefined);
    }
    const isMatch = picomatch(plainGlob(name), { dot: true });
    const wanted = (location: string): boolean =>
      nameOf(location) === name ||
      (isMatch(nameOf(location)) && (!isHidden(nameOf(location)) || isHidden(name)));
    const namePrefix = kindOf(folder).listsByPrefix ? name.split(/[*?[{\\]/)[0] : undefined;
    const listing = await search.store.list(folder || "/", { namePrefix });
    const objects = rest.length === 0 ? listing.objects.filter(({ location }) => wanted(location)) : [];
    if (objects.length > 0) keep(objects);
    const folders = listing.folders.filter(wanted);
    const literal = folders.filter((location) => nameOf(location) === name);
    await inParallel(literal.length > 0 ? literal : folders, (location) => walk(location, rest), 8);
  };

  for (const alternative of expandFolderBraces(pattern)) {
    const [root, ...names] = segmentsOf(alternative);
    await walk(root, names);
  }
  return matched ? [...files.values()].sort((a, b) => (a.location < b.location ? -1 : 1)) : undefined;
}

/** Only `* ? [] {}` are special, as in Hadoop: "report (1)*" has no group in it. */
function plainGlob(pattern: string): string {
  return pattern.replace(/[()|+@]|(?<!\[)!/g, "\\$&").replaceAll("[!", "[^");
}

/** Braces that hold a slash, as in `{2023/12,2024/01}`, span names and so become separate patterns. */
function expandFolderBraces(pattern: string): string[] {
  const [, before, choices, after] = /^(.*?)\{([^{}]*\/[^{}]*)\}(.*)$/s.exec(pattern) ?? [];
  if (choices === undefined) return [pattern];
  return choices.split(",").flatMap((choice) => expandFolderBraces(before + choice + after));
}
