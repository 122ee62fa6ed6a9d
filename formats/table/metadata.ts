// What the readers of Delta's and Iceberg's metadata have in common.
import { preview } from "../../base/records.js";
import { findKind, kindOf } from "../../store/kinds.js";
import { locationOf } from "../../store/locations.js";
import type { ObjectInfo, Store } from "../../store/store.js";
import { InputFile } from "../input/input-file.js";
import { Unsupported } from "./errors.js";

export function wholeFile(store: Store, { location, size, version }: ObjectInfo): InputFile {
  return new InputFile(store, { location, size, version, start: 0, end: size }, {});
}

export function isAbsolute(path: string): boolean {
  return /^([a-z][a-z0-9+.-]*:)?\//i.test(path);
}

/** The location of an absolute path that the metadata of `table` gives. Nothing in the path is an escape. */
export function absoluteLocation(path: string, table: string): string {
  const plain = path.replace(/^file:(\/\/(localhost)?(?=\/))?(\/(?=[a-z]:\/))?/i, "");
  const kind = findKind(plain.replace(/^([a-z][a-z0-9+.-]+):\/+/i, "$1://"));
  if (!kind) throw new Unsupported(`it keeps the file ${path} in a kind of store`);
  const location = locationOf(plain, "/");
  // Whoever can write to a bucket must not be able to make a job read, and upload, the driver's own files.
  if (kindOf(table).reachableByWorkers && !kindOf(location).reachableByWorkers) {
    throw new Error(`it names the local file ${path}, though it is not local itself`);
  }
  return location;
}

/** A count, size or offset that the metadata must have. */
export function wholeNumber(value: unknown, what: string): number {
  const number = typeof value === "bigint" ? Number(value) : value;
  if (typeof number === "number" && Number.isSafeInteger(number) && number >= 0) return number;
  throw new Error(`${what} is ${preview(value)}`);
}

export function requiredText(value: unknown, what: string): string {
  if (typeof value === "string") return value;
  throw new Error(`${what} is ${preview(value)}`);
}
