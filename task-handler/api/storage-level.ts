const names = [
  "NONE",
  "DISK_ONLY",
  "DISK_ONLY_2",
  "DISK_ONLY_3",
  "MEMORY_ONLY",
  "MEMORY_ONLY_2",
  "MEMORY_ONLY_SER",
  "MEMORY_ONLY_SER_2",
  "MEMORY_AND_DISK",
  "MEMORY_AND_DISK_2",
  "MEMORY_AND_DISK_SER",
  "MEMORY_AND_DISK_SER_2",
  "MEMORY_AND_DISK_DESER",
  "OFF_HEAP",
] as const;

export type StorageLevel = (typeof names)[number];

/** Spark's levels. All keep partitions in the store; `MEMORY_*` also keep their bytes in a warm worker. */
export const StorageLevel = Object.freeze(Object.fromEntries(names.map((name) => [name, name]))) as {
  readonly [Level in StorageLevel]: Level;
};
