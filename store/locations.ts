import { FlashoverError } from "../base/errors.js";
import { findKind, kindOf, storeKinds } from "./kinds.js";

/** A path as its store spells it: absolute or a URL, with no slash at the end. */
export function locationOf(path: string, cwd: string): string {
  const location = findKind(path)?.locate(path, cwd);
  if (location !== undefined) return location;
  const examples = storeKinds.map(({ example }) => example);
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `Cannot use the path "${path}". Give ${examples.slice(0, -1).join(", ")} or ${examples.at(-1)}; ` +
      "for other systems, write a Source or a Sink.",
  );
}

/** The names along a location. The first is its root: a bucket, a drive, or "". */
export function segmentsOf(location: string): string[] {
  const scheme = /^[\w+.-]+:\/\//.exec(location)?.[0] ?? "";
  const [root, ...names] = location.slice(scheme.length).split(kindOf(location).separator);
  return [scheme + root, ...names];
}

export function childOf(folder: string, name: string): string {
  const { separator } = kindOf(folder);
  return folder.endsWith(separator) ? folder + name : folder + separator + name;
}

export function nameOf(location: string): string {
  return segmentsOf(location).at(-1)!;
}
