import { createHash } from "node:crypto";
import type { FileRange } from "../../formats/format.js";
import { kindOf } from "../../store/kinds.js";
import type { ObjectInfo } from "../../store/store.js";
import type { IoEnvironment } from "./io-plans.js";
import { childOf } from "../../store/locations.js";
import { transfer, transferEach } from "../../store/transfer.js";

export function wholeRange({ location, size, version }: ObjectInfo): FileRange {
  return { location, size, version, start: 0, end: size };
}

const isReachable = (location: string): boolean => kindOf(location).reachableByWorkers;

/** Uploads local files for workers that share only a bucket with the driver, once for each version. */
export async function reachableByWorkers(
  files: ObjectInfo[],
  { store, runDir }: IoEnvironment,
): Promise<FileRange[]> {
  if (!isReachable(runDir) || files.every(({ location }) => isReachable(location)))
    return files.map(wholeRange);
  const folder = childOf(runDir, "inputs");
  const copyOf = ({ location, version }: ObjectInfo): string =>
    childOf(folder, createHash("sha256").update(`${location}\0${version}`).digest("hex").slice(0, 32));
  const listCopies = async (): Promise<Map<string, ObjectInfo>> =>
    new Map((await store.list(folder)).objects.map((copy) => [copy.location, copy]));

  const earlier = await listCopies();
  const missing = files.filter((file) => !isReachable(file.location) && !earlier.has(copyOf(file)));
  await transferEach(store, missing, folder, (file) => transfer(store, file, copyOf(file)));
  const copies = missing.length > 0 ? await listCopies() : earlier;
  return files.map((file) =>
    isReachable(file.location)
      ? wholeRange(file)
      : { ...wholeRange(copies.get(copyOf(file))!), name: file.location },
  );
}
