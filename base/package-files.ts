import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundledError } from "./launch.js";

function readManifest(folder: string): { name?: string; version: string } {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as { name?: string; version: string };
}

function nearestPackage(folder: string): string | undefined {
  if (existsSync(join(folder, "package.json"))) return folder;
  return folder === dirname(folder) ? undefined : nearestPackage(dirname(folder));
}

function findRoot(file: string): string {
  const folder = nearestPackage(dirname(file));
  if (folder && readManifest(folder).name === "flashover") return folder;
  // This code is part of a program's bundle, and workers start from the installed package.
  try {
    return dirname(createRequire(file).resolve("flashover/package.json"));
  } catch (cause) {
    throw bundledError(cause);
  }
}

// A bundle in CommonJS has no import.meta.
if (!import.meta.url) throw bundledError();

/** The folder of the flashover package, whether this code runs from dist/ or from source. */
export const packageRoot: string = findRoot(fileURLToPath(import.meta.url));

export function packageFile(path: string): string {
  return join(packageRoot, path);
}

export function packageVersion(): string {
  return readManifest(packageRoot).version;
}
