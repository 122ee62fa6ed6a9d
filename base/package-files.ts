import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function findRoot(folder: string): string {
  return existsSync(join(folder, "package.json")) || folder === dirname(folder)
    ? folder
    : findRoot(dirname(folder));
}

/** The folder of the flashover package, whether this code runs from dist/ or from source. */
export const packageRoot: string = findRoot(dirname(fileURLToPath(import.meta.url)));

export function packageFile(path: string): string {
  return join(packageRoot, path);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as { version: string }).version;
}
