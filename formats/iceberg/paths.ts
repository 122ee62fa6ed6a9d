import { kindOf } from "../../store/kinds.js";
import { childOf, segmentsOf } from "../../store/locations.js";
import type { Store } from "../../store/store.js";
import { absoluteLocation, isAbsolute, requiredText } from "../table/metadata.js";
import type { MetadataFile } from "./table-metadata.js";

/** Gives the location of a file that the metadata names. */
export type Locate = (path: string) => string;

/**
 * Iceberg's paths are absolute, so in a copy of a table they still name the original. A folder is taken for a
 * copy if it holds `probe`, a file of the snapshot. Its paths are then read as being within it.
 */
export async function locatorFor(
  store: Store,
  { location, metadata }: MetadataFile,
  probe: string,
): Promise<Locate> {
  const asWritten: Locate = (path) => {
    if (isAbsolute(requiredText(path, "the path of a file"))) return absoluteLocation(path, location);
    throw new Error(`the path ${path} is not absolute, and is not found in the table's folder`);
  };
  const [root, ...names] = segmentsOf(location);
  if (names.at(-2) !== "metadata") return asWritten;
  const folder = names.slice(0, -2).reduce(childOf, root);
  const original = `${withoutScheme(requiredText(metadata.location, "its location")).replace(/\/+$/, "")}/`;
  const within = (path: string): string | undefined => {
    const plain = withoutScheme(requiredText(path, "the path of a file"));
    const rest = plain.slice(original.length).split("/");
    return plain.startsWith(original) && !rest.includes("..") ? rest.reduce(joined, folder) : undefined;
  };
  const probed = within(probe);
  return probed !== undefined && (await store.stat(probed))
    ? (path) => within(path) ?? asWritten(path)
    : asWritten;
}

/** One table may spell its folder `s3://`, `s3a://`, `file:/` and `/`. */
function withoutScheme(path: string): string {
  return path.replace(/^s3[an]:/i, "s3:").replace(/^file:\/+/i, "/");
}

/** Unlike `childOf`, keeps a doubled slash, which on S3 is part of the key. */
function joined(folder: string, name: string): string {
  return folder + kindOf(folder).separator + name;
}
