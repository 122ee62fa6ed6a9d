import type { InputFile } from "../input/input-file.js";
import { type Conforming, project } from "./conform.js";
import { Mismatch } from "./errors.js";
import type { StoredField, TableField } from "./schema.js";
import type { DataFormat } from "./snapshot.js";
import type { RowBatch, StoredFile, StoredGroup } from "./stored-file.js";

const openers: Record<DataFormat, (file: InputFile) => Promise<StoredFile>> = {
  parquet: async (file) => (await import("./stored-parquet.js")).openParquet(file),
  avro: async (file) => (await import("./stored-avro.js")).openAvro(file),
};

/** These columns of the file's range, under the table's names and with its types. */
export async function* scan(
  file: InputFile,
  format: DataFormat,
  columns: TableField[],
  how: Conforming,
  keeps?: (group: StoredGroup, stored: StoredField[]) => boolean,
): AsyncGenerator<RowBatch> {
  const stored = await openers[format](file);
  try {
    const { storedNames, convert } = project(columns, stored.fields, how);
    const keepsGroup = (group: StoredGroup): boolean => keeps?.(group, stored.fields) ?? true;
    for await (const { first, rows } of stored.read(storedNames, how.rawTimes ?? false, keepsGroup)) {
      yield { first, rows: rows.map(convert) };
    }
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    throw file.error(
      undefined,
      `${error.message}. Rewrite the file with the engine that keeps the table.`,
      error,
    );
  }
}
