import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";

/** Declarations, source maps and Markdown. Licences stay with the code. */
const NEVER_LOADED = /(\.d\.[cm]?ts|\.([cm]?[jt]s|css)\.map|(?<!licen[cs]e)\.(md|markdown))$/i;
/** A dependency may be a link to a folder of the user's. */
const PRIVATE = /^\.(git|npmrc|env(\..*)?)$/;

/** The files of an installed package that a task may need, in a fixed order. Its dependencies are not among them. */
export function listPackage(folder: string): string[] {
  const paths: string[] = [];
  const visit = (prefix: string, around: readonly string[]): void => {
    const real = realpathSync.native(join(folder, prefix));
    if (around.includes(real)) return;
    for (const entry of readdirSync(real, { withFileTypes: true })) {
      const path = prefix + entry.name;
      if (path === "node_modules" || PRIVATE.test(entry.name)) continue;
      const kind = entry.isSymbolicLink() ? statSync(join(folder, path), { throwIfNoEntry: false }) : entry;
      if (kind?.isDirectory()) visit(`${path}/`, [...around, real]);
      else if (kind?.isFile() && !NEVER_LOADED.test(entry.name)) paths.push(path);
    }
  };
  visit("", []);
  return paths.sort();
}
