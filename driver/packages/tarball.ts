import { gunzipSync } from "node:zlib";
import type { PackageFile } from "../../task-handler/packages/archive.js";

const BLOCK = 512;

/** The regular files of an npm tarball, without the folder that holds them all. npm ignores links too. */
export function readTarball(tarball: Buffer): PackageFile[] {
  const tar = gunzipSync(tarball);
  const files: PackageFile[] = [];
  let longName: string | undefined;
  for (let at = 0; at + BLOCK <= tar.length && tar[at] !== 0;) {
    const field = (start: number, length: number): string =>
      tar.toString("utf8", at + start, at + start + length).split("\0")[0];
    const size = parseInt(field(124, 12), 8) || 0;
    const bytes = tar.subarray(at + BLOCK, at + BLOCK + size);
    const type = field(156, 1);
    if (type === "0" || type === "") {
      const name = longName ?? [field(345, 155), field(0, 100)].filter(Boolean).join("/");
      files.push({
        path: name.slice(name.indexOf("/") + 1),
        executable: (parseInt(field(100, 8), 8) & 0o111) !== 0,
        bytes,
      });
    }
    if (type === "x") longName = /^\d+ path=(.*)$/m.exec(bytes.toString())?.[1];
    else longName = type === "L" ? bytes.toString().split("\0")[0] : undefined;
    at += BLOCK + Math.ceil(size / BLOCK) * BLOCK;
  }
  return files;
}
