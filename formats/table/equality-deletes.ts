import type { InputFile } from "../input/input-file.js";
import type { Positions } from "./positions.js";
import { keyText } from "./row-keys.js";
import { scan } from "./scan.js";
import type { Constants, TableField } from "./schema.js";
import type { DataFormat } from "./snapshot.js";

/** Keys are held up to about this size. More of them cost further passes over the data file's key columns. */
const KEY_BYTES = 32 << 20;
const BYTES_PER_KEY = 64;

export interface Keyed {
  file: InputFile;
  format: DataFormat;
}

export interface EqualityFile extends Keyed {
  columns: TableField[];
}

const weightOf = (keys: string[]): number => keys.reduce((sum, key) => sum + key.length + BYTES_PER_KEY, 0);

/** Turns equality deletes into positions. One serves a task, whose data files often share their delete files. */
export class EqualityMatcher {
  private readonly kept = new Map<InputFile, string[][]>();
  private keptBytes = 0;

  constructor(private readonly maxBytes = KEY_BYTES) {}

  async mark(
    data: Keyed,
    constants: Constants,
    deletes: EqualityFile[],
    positions: Positions,
  ): Promise<void> {
    const byColumns = new Map<string, EqualityFile[]>();
    for (const each of deletes) {
      const signature = keyText(each.columns);
      if (!byColumns.has(signature)) byColumns.set(signature, []);
      byColumns.get(signature)!.push(each);
    }
    for (const group of byColumns.values()) {
      for await (const keys of this.keySets(group)) {
        const batches = scan(data.file, data.format, group[0].columns, { constants, rawTimes: true });
        for await (const { first, rows } of batches) {
          for (const [index, row] of rows.entries()) if (keys.has(keyText(row))) positions.add(first + index);
        }
      }
    }
  }

  private async *keySets(files: EqualityFile[]): AsyncGenerator<Set<string>> {
    const set = new Set<string>();
    let bytes = 0;
    for (const file of files) {
      for await (const keys of this.kept.get(file.file) ?? this.readKeys(file)) {
        for (const key of keys) set.add(key);
        bytes += weightOf(keys);
        if (bytes < this.maxBytes) continue;
        yield set;
        set.clear();
        bytes = 0;
      }
    }
    if (set.size > 0) yield set;
  }

  private async *readKeys({ file, format, columns }: EqualityFile): AsyncGenerator<string[]> {
    const batches: string[][] = [];
    let bytes = this.keptBytes;
    for await (const { rows } of scan(file, format, columns.map(demanded), {
      constants: {},
      rawTimes: true,
    })) {
      const keys = rows.map(keyText);
      bytes += weightOf(keys);
      if (bytes <= this.maxBytes) batches.push(keys);
      yield keys;
    }
    if (bytes > this.maxBytes) return;
    this.kept.set(file, batches);
    this.keptBytes = bytes;
  }
}

/** A delete file that lacked a column must not delete the rows where it is null. */
function demanded(field: TableField): TableField {
  const { type } = field;
  return {
    ...field,
    required: true,
    fallback: undefined,
    type: type.kind === "struct" ? { ...type, fields: type.fields.map(demanded) } : type,
  };
}
