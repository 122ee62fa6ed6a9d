import { childOf } from "../../store/locations.js";
import { absoluteLocation, isAbsolute } from "../table/metadata.js";

/** The log's paths are URIs. Some writers leave a lone `%` unescaped, which then stands for itself. */
export function decodedPath(uri: string): string {
  return uri.replace(/(?:%[\da-f]{2})+/gi, (escapes) =>
    Buffer.from(escapes.replaceAll("%", ""), "hex").toString(),
  );
}

/** A path is absolute in a shallow clone. */
export function resolvePath(uri: string, folder: string): string {
  const path = decodedPath(uri);
  if (isAbsolute(uri)) return absoluteLocation(path, folder);
  const names = path.split("/").filter((name) => name !== ".");
  if (names.includes("..")) throw new Error(`the path ${uri} leads out of its folder`);
  return names.reduce(childOf, folder);
}
