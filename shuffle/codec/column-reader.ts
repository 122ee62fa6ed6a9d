import { type ByteReader, CorruptFrameError } from "./bytes.js";
import type { ClassTable } from "./class-table.js";
import { readBigIntColumn, readDateColumn, readStringColumn, readViewColumn } from "./flat-columns.js";
import { Column, CONSTANTS, Kind, MAX_COLUMN_DEPTH } from "./format.js";
import { holdsNumbers, readLengths, readNumbers } from "./number-columns.js";
import { buildObjects, buildRows } from "./row-builders.js";
import { decoderOf, fieldsClass } from "./stored-classes.js";
import { TaggedReader } from "./tagged-reader.js";

/** Reads what `writeRecords` wrote. No two values that it returns share an object. */
export class ColumnReader {
  constructor(
    private readonly input: ByteReader,
    private readonly classes: ClassTable,
  ) {}

  read(count: number, depth = 0, type: Column = this.input.byte()): unknown[] {
    const input = this.input;
    if (depth > MAX_COLUMN_DEPTH) throw new CorruptFrameError("columns nest too deeply");
    input.expect(count);
    if (holdsNumbers(type)) return readNumbers(input, type, count);
    switch (type) {
      case Column.Strings:
        return readStringColumn(input, count);
      case Column.Tuples: {
        const { columns, types } = this.fields(input.count(), count, depth);
        return buildRows(columns, types, count);
      }
      case Column.Lists:
        return this.lists(count, depth);
      case Column.Objects:
      case Column.Instances:
        return this.objects(count, depth, type === Column.Instances);
      case Column.Adapted: {
        const decode = decoderOf(this.classes, input.text());
        return this.read(count, depth + 1).map(decode);
      }
      case Column.Views:
        return readViewColumn(input, count);
      case Column.Dates:
        return readDateColumn(input, count);
      case Column.BigInt64:
        return readBigIntColumn(input, count);
      case Column.Mixed:
        return this.mixed(count, depth);
      case Column.Tagged:
        return this.tagged(count);
      default:
        throw new CorruptFrameError("unknown type of column");
    }
  }

  private fields(width: number, count: number, depth: number): { columns: unknown[][]; types: Column[] } {
    if (width === 0) throw new CorruptFrameError("a row has no fields");
    const columns: unknown[][] = [];
    const types: Column[] = [];
    for (let field = 0; field < width; field++) {
      const type: Column = this.input.byte();
      columns.push(this.read(count, depth + 1, type));
      // Integers of every width decode to the same kind of array.
      types.push(type === Column.Uint8 || type === Column.Uint16 ? Column.Int32 : type);
    }
    return { columns, types };
  }

  private lists(count: number, depth: number): unknown[][] {
    const { lengths, total } = readLengths(this.input, count);
    const items = this.read(total, depth + 1);
    if (count === 1) return [items];
    const lists: unknown[][] = [];
    for (let i = 0, at = 0; i < count; i++) lists.push(items.slice(at, (at += lengths[i])));
    return lists;
  }

  private objects(count: number, depth: number, instances: boolean): unknown[] {
    const type = instances ? fieldsClass(this.classes, this.input.text()) : undefined;
    const names = Array.from({ length: this.input.count() }, () => this.input.text());
    const { columns, types } = this.fields(names.length, count, depth);
    return type
      ? buildObjects(columns, count, names, () => type.create())
      : buildRows(columns, types, count, names);
  }

  private mixed(count: number, depth: number): unknown[] {
    const start = this.input.take(count);
    const kinds = this.input.bytes.subarray(start, start + count);
    const sizes = new Array<number>(Kind.Other + 1).fill(0);
    for (let i = 0; i < count; i++) {
      if (kinds[i] > Kind.Other) throw new CorruptFrameError("unknown kind of value");
      sizes[kinds[i]]++;
    }
    const parts = sizes.map((size, kind) =>
      kind >= Kind.Number && size > 0 ? this.read(size, depth + 1) : [],
    );
    const cursors = sizes.map(() => 0);
    const values: unknown[] = [];
    for (let i = 0; i < count; i++) {
      const kind = kinds[i];
      values.push(kind < Kind.Number ? CONSTANTS[kind] : parts[kind][cursors[kind]++]);
    }
    return values;
  }

  private tagged(count: number): unknown[] {
    const reader = new TaggedReader(this.input, this.classes);
    const values: unknown[] = [];
    for (let i = 0; i < count; i++) values.push(reader.read());
    return values;
  }
}
