import type { InputFile } from "../input/input-file.js";
import type { Row } from "../input/row-maker.js";
import type { Column } from "../parquet/read/columns.js";
import { readFooter, type RowGroup } from "../parquet/read/footer.js";
import { readRows } from "../parquet/read/rows.js";
import { statisticsOf } from "../parquet/read/statistics.js";
import type { StoredField, StoredType } from "./schema.js";
import type { StoredFile } from "./stored-file.js";

export async function openParquet(file: InputFile): Promise<StoredFile> {
  const footer = await readFooter(file);
  const byName = new Map(footer.columns.map((column) => [column.name, column]));
  return {
    fields: footer.columns.map(storedFieldOf),
    async *read(names, rawTimes, keeps) {
      const columns = [...new Set(names)].map((name) => ({ name }));
      const keepGroup = (group: RowGroup): boolean =>
        keeps?.({
          rows: group.rows,
          statisticsOf: (name) => statisticsOf(footer, group, byName.get(name)!),
        }) ?? true;
      for await (const { rows, position } of readRows(file, footer, { columns, rawTimes, keepGroup })) {
        yield { first: position, rows: rows as Row[] };
      }
    },
  };
}

function storedFieldOf(column: Column): StoredField {
  return { name: column.name, id: column.fieldId, type: storedTypeOf(column) };
}

function storedTypeOf(column: Column | undefined): StoredType {
  switch (column?.kind) {
    case "struct":
      return { kind: "struct", fields: column.fields.map(storedFieldOf) };
    case "list":
      return { kind: "list", element: storedTypeOf(column.item) };
    case "map":
      return { kind: "map", key: storedTypeOf(column.key), value: storedTypeOf(column.value) };
    default:
      return { kind: "leaf" };
  }
}
