// A package as one object: gzip of a line of JSON that lists the files, and then their contents.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import { sha256 } from "../../base/digest.js";
import { FlashoverError } from "../../base/errors.js";

export interface PackageFile {
  /** Within the package, with forward slashes. */
  path: string;
  executable: boolean;
  bytes: Buffer;
}

type Listing = [path: string, size: number, executable: boolean][];

const DISK_BLOCK = 4096;

/** The digest is of the content, so it does not depend on the version of zlib. */
export function contentOf(files: readonly PackageFile[]): { content: Buffer; digest: string } {
  const listing: Listing = files.map(({ path, bytes, executable }) => [path, bytes.length, executable]);
  const content = Buffer.concat([
    Buffer.from(`${JSON.stringify(listing)}\n`),
    ...files.map((file) => file.bytes),
  ]);
  return { content, digest: sha256(content) };
}

export function diskBytesOf(files: readonly PackageFile[]): number {
  const folders = new Set(files.map(({ path }) => dirname(path)));
  const blocks = files.reduce((sum, { bytes }) => sum + Math.ceil(bytes.length / DISK_BLOCK), folders.size);
  return blocks * DISK_BLOCK;
}

export function compress(content: Buffer): Promise<Buffer> {
  return promisify(gzip)(content, { level: 3 });
}

/** Undefined if the archive is damaged. */
export async function openArchive(archive: Buffer, digest: string): Promise<PackageFile[] | undefined> {
  const content = await promisify(gunzip)(archive, { chunkSize: 1 << 18 }).catch(() => undefined);
  if (!content || sha256(content) !== digest) return undefined;
  let end = content.indexOf("\n") + 1;
  return (JSON.parse(content.toString("utf8", 0, end)) as Listing).map(([path, size, executable]) => ({
    path,
    executable,
    bytes: content.subarray(end, (end += size)),
  }));
}

/** Joins two paths, and refuses a result that is not within the first. */
export function inside(folder: string, path: string): string {
  const joined = join(folder, path);
  if (joined.startsWith(folder + sep)) return joined;
  throw new FlashoverError(
    "CANNOT_TRAVEL",
    `A package has the path ${JSON.stringify(path)}, which leads outside its folder. Install the package again.`,
  );
}

/** Makes the folders of `paths` under `folder`, and gives the full paths. */
export function prepareFolders(folder: string, paths: readonly string[]): string[] {
  const targets = paths.map((path) => inside(folder, path));
  for (const parent of new Set(targets.map((target) => dirname(target))))
    mkdirSync(parent, { recursive: true });
  return targets;
}

export function writeFiles(folder: string, files: readonly PackageFile[]): void {
  const paths = files.map((file) => file.path);
  for (const [index, target] of prepareFolders(folder, paths).entries())
    writeFileSync(target, files[index].bytes, { mode: files[index].executable ? 0o755 : 0o644 });
}
