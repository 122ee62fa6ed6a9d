import { splitLocation } from "./errors.js";

export const PAGE_PATIENCE_MS = 15_000;

export function prefixOf(folder: string): { Bucket: string; Prefix: string } {
  const { Bucket, Key } = splitLocation(folder);
  return { Bucket, Prefix: Key === "" || Key.endsWith("/") ? Key : `${Key}/` };
}

/** The SDK leaves keys as they came. A server that ignores the request to encode them does not say it did. */
export function decodeKey(key: string, encoding: string | undefined): string {
  return encoding === "url" ? decodeURIComponent(key.replaceAll("+", " ")) : key;
}
