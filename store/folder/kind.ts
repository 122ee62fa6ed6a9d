import { existsSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve, sep } from "node:path";
import type { StoreKind } from "../store-kind.js";
import { FolderStore } from "./folder-store.js";

/** This machine's files. Their locations are absolute paths, with no scheme. */
export const localFiles: StoreKind = {
  example: "a local path, a file:// URL",
  schemes: ["file"],
  locate: (path, cwd) =>
    /^file:\//i.test(path) ? resolve(fileUrlPath(path)) : resolve(cwd, path.replace(/^~(?=\/)/, homedir)),
  separator: sep,
  turnKeyOf: withoutLinks,
  reachableByWorkers: false,
  worthCompressing: false,
  copiesOnServer: true,
  listsByPrefix: true,
  billsRequests: false,
  hasFolders: true,
  open: async (usage) => new FolderStore(usage),
};

/** The folder need not exist yet. */
function withoutLinks(path: string): string {
  if (existsSync(path)) return realpathSync(path);
  return dirname(path) === path ? path : join(withoutLinks(dirname(path)), basename(path));
}

/** Not `new URL`, which would take the `?` of a glob for a query, and refuse the `%` of "50%.txt". */
function fileUrlPath(url: string): string {
  const path = url.replace(/^file:(\/\/(localhost(?=\/))?)?/i, "").replace(/^\/(?=[a-z]:\/)/i, "");
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
