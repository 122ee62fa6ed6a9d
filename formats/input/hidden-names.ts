/** Markers, checksums and unfinished work, by Hadoop's convention. `_region=eu` is a partition, as in Spark. */
export function isHidden(name: string): boolean {
  return (name.startsWith("_") && !name.includes("=")) || name.startsWith(".") || name.endsWith("_$folder$");
}
