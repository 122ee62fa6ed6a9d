/** Hive's rules for the names of partition folders, `column=value`, which Spark, Athena, DuckDB and pyarrow share. */

/** Stands for null in a folder's name. Hive and Spark write it for the empty string too. */
export const NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__";

// eslint-disable-next-line no-control-regex -- Control characters are among those that Hive escapes.
const ESCAPED = /[\x00-\x1f"#%'*/:=?\\\x7f{[\]^]/g;

/** A column's name or value as it is written in a folder's name. The result has no slash. */
export function escapePartitionText(text: string): string {
  return text.replace(
    ESCAPED,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

/**
 * Undoes the escapes. pyarrow and DuckDB also escape what is not ASCII, as UTF-8. A `%` that starts no escape stands for
 * itself, and escapes that are not UTF-8 stand for one character each, as in Hive.
 */
export function unescapePartitionText(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    const bytes = Buffer.from(escapes.replaceAll("%", ""), "hex");
    const decoded = bytes.toString("utf8");
    return Buffer.from(decoded).equals(bytes) ? decoded : bytes.toString("latin1");
  });
}

/** The name of the folder for one value of a column. The empty string gives `column=`, which reads back as it. */
export function partitionFolderName(column: string, value: string | null): string {
  if (value === null) return `${escapePartitionText(column)}=${NULL_PARTITION}`;
  // Text that happens to spell the null marker gets an escape, so that it reads back as text.
  const written = value === NULL_PARTITION ? `%5F${value.slice(1)}` : escapePartitionText(value);
  return `${escapePartitionText(column)}=${written}`;
}

/** The column and value that a folder's name gives, or nothing if it is not a partition folder. */
export function parsePartitionFolder(name: string): { column: string; value: string | null } | undefined {
  const equals = name.indexOf("=");
  if (equals < 1) return undefined;
  const written = name.slice(equals + 1);
  return {
    column: unescapePartitionText(name.slice(0, equals)),
    value: written === NULL_PARTITION ? null : unescapePartitionText(written),
  };
}
