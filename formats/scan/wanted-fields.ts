import type { Scan } from "./scan.js";
import type { InputFile } from "../input/input-file.js";

/**
 * The top-level fields that the file's rows must have, or undefined for all. A column that a folder's name gives is
 * among them, since a row that disagrees with its folder is an error.
 */
export function wantedFields(file: InputFile, scan: Scan | undefined): ReadonlySet<string> | undefined {
  const constants = (file.range.columns ?? []).map(({ name }) => name);
  return scan?.fields && new Set([...scan.fields, ...constants]);
}
