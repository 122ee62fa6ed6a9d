import { homedir } from "node:os";
import { resolve, sep } from "node:path";
import { FlashoverError } from "../../base/errors.js";
import { isS3 } from "../../store/store.js";

/** A path as the store spells it: absolute or `s3://`, with no slash at the end. */
export function locationOf(path: string, cwd: string): string {
  const [, scheme, rest] = /^([a-z][a-z0-9+.-]+):\/\/(.*)$/is.exec(path) ?? [];
  if (/^file:\//i.test(path)) return resolve(fileUrlPath(path));
  if (scheme === undefined) return resolve(cwd, path.replace(/^~(?=\/)/, homedir));
  if (/^s3[an]?$/i.test(scheme) && /^[^/]/.test(rest)) return `s3://${rest.replace(/\/+$/, "")}`;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `Cannot use the path "${path}". Give a local path, a file:// URL or s3://bucket/key; ` +
      "for other systems, write a Source or a Sink.",
  );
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

/** Cuts at the commas that are outside braces and brackets. */
export function splitCommaList(path: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const character of path) {
    if ("{[".includes(character)) depth++;
    if ("}]".includes(character)) depth = Math.max(0, depth - 1);
    if (character === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim()).filter((part) => part !== "");
}

/** The names along a location. The first is its root: a bucket, a drive, or "". */
export function segmentsOf(location: string): string[] {
  if (!isS3(location)) return location.split(sep);
  const [bucket, ...names] = location.slice("s3://".length).split("/");
  return [`s3://${bucket}`, ...names];
}

export function childOf(folder: string, name: string): string {
  const separator = isS3(folder) ? "/" : sep;
  return folder.endsWith(separator) ? folder + name : folder + separator + name;
}

export function nameOf(location: string): string {
  return segmentsOf(location).at(-1)!;
}

/** Markers, checksums and unfinished work, by Hadoop's convention. */
export function isHidden(name: string): boolean {
  return name.startsWith("_") || name.startsWith(".") || name.endsWith("_$folder$");
}
