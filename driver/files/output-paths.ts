import { parsePartitionFolder } from "../../formats/partition-names.js";
import { childOf, nameOf, segmentsOf } from "../../store/locations.js";

export function parentOf(location: string): string {
  return location.slice(0, -nameOf(location).length - 1);
}

export function isPartitionName(name: string): boolean {
  return !name.startsWith(".") && parsePartitionFolder(name) !== undefined;
}

/** A folder, and those above it of which it may be a partition: `t/y=1/m=2`, `t/y=1` and `t`. */
export function withPartitionParents(folder: string): string[] {
  const isPartition = segmentsOf(folder).length > 1 && isPartitionName(nameOf(folder));
  return isPartition ? [folder, ...withPartitionParents(parentOf(folder))] : [folder];
}

/** The location of a path within a folder. Such a path has `/` between its names on every system. */
export function within(folder: string, path: string): string {
  return path === "" ? folder : path.split("/").reduce(childOf, folder);
}

export function pathWithin(folder: string, location: string): string {
  return segmentsOf(location)
    .slice(segmentsOf(childOf(folder, "")).length - 1)
    .join("/");
}

/** The folder that holds a path within an output, which is "" at the top. */
export function folderOfPath(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}
