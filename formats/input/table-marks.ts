/** The kinds of table whose folders hold files that are no longer, or not yet, part of the table. */
export type TableKind = "Delta" | "Iceberg" | "Hudi";

/** The subfolders whose name alone shows a table. */
export const LOG_FOLDERS = new Map<string, TableKind>([
  ["_delta_log", "Delta"],
  [".hoodie", "Hudi"],
]);

/** Iceberg's is too common a name, so it counts only if it holds a metadata file. */
export const ICEBERG_FOLDER = "metadata";

export function isIcebergMetadata(name: string): boolean {
  return /^(v\d+|\d+-[0-9a-f-]{36})(\.gz)?\.metadata\.json(\.gz)?$/.test(name);
}

/** The table that a file at this path is the log of, and how many of the names lead to the table's folder. */
export function tableMarkedBy(names: readonly string[]): { kind: TableKind; depth: number } | undefined {
  const depth = names.findIndex((name) => LOG_FOLDERS.has(name));
  if (depth >= 0 && depth < names.length - 1) return { kind: LOG_FOLDERS.get(names[depth])!, depth };
  const isIceberg = names.at(-2) === ICEBERG_FOLDER && isIcebergMetadata(names.at(-1)!);
  return isIceberg ? { kind: "Iceberg", depth: names.length - 2 } : undefined;
}

/** Why a table's files are not read, and what to do. `folder` is code for its path. */
export function tableAdvice(kind: TableKind, folder: string): string {
  const remedy =
    kind === "Hudi"
      ? "Flashover cannot read Hudi: export the table as Parquet first"
      : `Use sc.${kind.toLowerCase()}Table(${folder})`;
  return `${kind === "Iceberg" ? "an" : "a"} ${kind} table, whose files may hold rows that were changed or deleted since. ${remedy}.`;
}
