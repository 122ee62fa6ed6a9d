import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { compress, contentOf, diskBytesOf, type PackageFile } from "../../task-handler/packages/archive.js";
import { listPackage } from "../../task-handler/packages/files.js";
import { isAddOn, runsOn, type WorkerPlatform } from "./platform.js";
import { slimManifest } from "./slim-manifest.js";

export interface Archive {
  digest: string;
  bytes: Uint8Array;
  diskBytes: number;
  /** It has add-ons, and none of them runs on the function. */
  lacksBuild: boolean;
}

function readPackage(folder: string): PackageFile[] {
  return listPackage(folder).map((path) => {
    const file = join(folder, path);
    return { path, executable: (statSync(file).mode & 0o111) !== 0, bytes: readFileSync(file) };
  });
}

export async function archiveOfFiles(
  all: readonly PackageFile[],
  platform: WorkerPlatform,
): Promise<Archive> {
  const files = all
    .filter((file) => !isAddOn(file) || runsOn(file, platform))
    .map((file) => (file.path === "package.json" ? { ...file, bytes: slimManifest(file.bytes) } : file));
  const { content, digest } = contentOf(files);
  const lacksBuild = all.some(isAddOn) && !files.some(isAddOn);
  return { digest, bytes: await compress(content), diskBytes: diskBytesOf(files), lacksBuild };
}

// A process reads a package once, as it loads it once.
const archives = new Map<string, Promise<Archive>>();
const digests = new Map<string, string>();

export function archiveOf(folder: string, platform: WorkerPlatform): Promise<Archive> {
  const key = `${platform.cpu} ${platform.nodeMajor} ${folder}`;
  const archive = archives.get(key) ?? archiveOfFiles(readPackage(folder), platform);
  archives.set(key, archive);
  return archive;
}

export function digestOfPackage(folder: string): string {
  const digest = digests.get(folder) ?? contentOf(readPackage(folder)).digest;
  digests.set(folder, digest);
  return digest;
}
