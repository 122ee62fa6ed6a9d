import { sep } from "node:path";
import { packageFile } from "../../../base/package-files.js";
import { scriptOf } from "../runtime/scripts.js";

const ownFolders = ["dist", "driver", "task-handler", "formats", "shuffle", "store", "base"].map(
  (name) => packageFile(name) + sep,
);
const adopted = new Set<string>();

export function isFlashoverFile(file: string): boolean {
  return ownFolders.some((folder) => file.startsWith(folder));
}

function installedFolderOf(file: string): string | undefined {
  return /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+(?=[\\/])/.exec(file)?.[0];
}

/** A package that calls Flashover is a program, whose top-level code must not run on workers. */
export function adoptPackageOf(file: string): void {
  const folder = installedFolderOf(file);
  if (folder) adopted.add(folder);
}

/** The folder of the npm package that a file belongs to. Undefined for code that travels by value. */
export function packageFolderOf(file: string): string | undefined {
  const folder = installedFolderOf(file);
  return folder && !adopted.has(folder) && !isFlashoverFile(file) ? folder : undefined;
}

export function packageNameOf(folder: string): string {
  return folder.replaceAll(sep, "/").split("/node_modules/").at(-1) as string;
}

/** The folder of the package that wrote a function. */
export function homeOf(fn: object): string | undefined {
  const file = scriptOf(fn)?.file;
  return file && packageFolderOf(file);
}

/** "Node" or the name of a package. Undefined for a function that travels by value. */
export function makerOf(fn: object): string | undefined {
  const script = scriptOf(fn);
  if (!script || script.url.startsWith("node:")) return "Node";
  const home = homeOf(fn);
  return home && packageNameOf(home);
}
