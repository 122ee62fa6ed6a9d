import { hasCode } from "../../base/errors.js";
import { type ByteWriter, OVER_LIMIT } from "./bytes.js";
import type { AdaptedClass } from "../adapters/adapter.js";
import { type ClassTable, isAdapted } from "./class-table.js";
import {
  hasPrototype,
  writeBigIntColumn,
  writeDateColumn,
  writeNumberColumn,
  writeStringColumn,
  writeViewColumn,
} from "./flat-columns.js";
import { Column, Kind, MAX_COLUMN_DEPTH, Version } from "./format.js";
import { LazyList } from "./lazy-list.js";
import { numberRoom, writeNumbers } from "./number-columns.js";
import { hiddenPropertyOf, isBareArray } from "../../base/shapes.js";
import { mayShareObjects, type ObjectColumn, type Owners } from "./sharing.js";
import { builtInBase, TaggedWriter } from "./tagged-writer.js";

const MAX_TUPLE_WIDTH = 32;
const MAX_FIELDS = 512;
/** A record that holds one object many times over would otherwise unfold into endless columns. */
const MAX_COLUMNS = 4096;
const UNCHECKED_ITEMS = 1 << 16;

const NO_COLUMNS = new Error("These records have no exact form as columns.");

type Values = readonly unknown[];
type Rows = readonly Values[];

/** Writes records as one column, split by their shape into smaller ones wherever that is exact. */
export function writeRecords(out: ByteWriter, records: Values, classes: ClassTable, pairs: boolean): void {
  const start = out.length;
  try {
    if (new ColumnWriter(out, classes, records.length, pairs).write(records)) return;
  } catch (error) {
    // A refusal is found again below, where its path starts at the record.
    if (error !== NO_COLUMNS && !hasCode(error, "BAD_RECORD")) throw error;
  }
  out.length = start;
  writeTaggedRecords(out, records, classes);
}

/** The general path, which every other column must equal. */
export function writeTaggedRecords(out: ByteWriter, records: Values, classes: ClassTable): void {
  out.byte(Column.Tagged);
  const writer = new TaggedWriter(out, classes);
  for (const record of records) writer.write(record);
}

class ColumnWriter {
  private readonly objectColumns: ObjectColumn[] = [];
  private columns = 0;

  constructor(
    private readonly out: ByteWriter,
    private readonly classes: ClassTable,
    private readonly records: number,
    private readonly pairs: boolean,
  ) {}

  /** False if what it wrote would lose a shared reference. */
  write(records: Values): boolean {
    this.column(records, undefined, 0);
    return !mayShareObjects(this.objectColumns, this.records);
  }

  private column(values: Values, owners: Owners, depth: number): void {
    if (depth > MAX_COLUMN_DEPTH || ++this.columns > MAX_COLUMNS) throw NO_COLUMNS;
    if (values.length > 0 && (this.uniform(values, owners, depth) || this.mixed(values, owners, depth)))
      return;
    if (depth === 0) throw NO_COLUMNS;
    this.tagged(values, owners);
  }

  private uniform(values: Values, owners: Owners, depth: number): boolean {
    const first = values[0];
    if (typeof first === "number") return writeNumberColumn(this.out, values);
    if (typeof first === "string") return writeStringColumn(this.out, values);
    if (typeof first === "bigint") return writeBigIntColumn(this.out, values);
    if (typeof first !== "object" || first === null) return false;
    const written = Array.isArray(first)
      ? this.arrays(values, owners, depth)
      : this.objects(values, owners, depth);
    if (written) this.objectColumns.push({ objects: values, owners });
    return written;
  }

  private arrays(values: Values, owners: Owners, depth: number): boolean {
    const width = (values[0] as Values).length;
    const trusted = this.pairs && depth === 0;
    let total = 0;
    let sameWidth = true;
    for (let i = 0; i < values.length; i++) {
      const row = values[i];
      if (!Array.isArray(row)) return false;
      total += row.length;
      if (row.length !== width) sameWidth = false;
    }
    if (!trusted && !(values as Rows).every(isBareArray)) return false;
    if (total > this.out.limit) throw OVER_LIMIT;

    const rows = values as Rows;
    const vectors = width > 4 && rows[0].every((item) => typeof item === "number");
    if (sameWidth && width > 0 && width <= MAX_TUPLE_WIDTH && !vectors) this.tuples(rows, owners, depth);
    else this.lists(rows, total, owners, depth);
    return true;
  }

  private tuples(rows: Rows, owners: Owners, depth: number): void {
    const width = rows[0].length;
    this.out.byte(Column.Tuples);
    this.out.varint(width);
    for (let position = 0; position < width; position++) {
      if (typeof rows[0][position] === "number" && this.numbersAt(rows, position, depth)) continue;
      const items = new Array<unknown>(rows.length);
      for (let i = 0; i < rows.length; i++) items[i] = rows[i][position];
      this.column(items, owners, depth + 1);
    }
  }

  /** Gathering into a plain array would box each double. */
  private numbersAt(rows: Rows, position: number, depth: number): boolean {
    if (depth === MAX_COLUMN_DEPTH) return false;
    const numbers = numberRoom(rows.length);
    for (let i = 0; i < rows.length; i++) {
      const item = rows[i][position];
      if (typeof item !== "number") return false;
      numbers[i] = item;
    }
    writeNumbers(this.out, numbers, rows.length);
    return true;
  }

  private lists(rows: Rows, total: number, owners: Owners, depth: number): void {
    const lengths = numberRoom(rows.length);
    for (let i = 0; i < rows.length; i++) lengths[i] = rows[i].length;
    this.out.byte(Column.Lists);
    writeNumbers(this.out, lengths, rows.length);
    if (total > UNCHECKED_ITEMS && mayShareObjects([{ objects: rows, owners }], this.records))
      throw NO_COLUMNS;
    if (depth < MAX_COLUMN_DEPTH && this.flattenedNumbers(rows, total)) return;

    const items: unknown[] = [];
    const itemOwners: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const owner = owners ? owners[i] : i;
      for (let j = 0; j < row.length; j++) {
        items.push(row[j]);
        itemOwners.push(owner);
      }
    }
    this.column(items, itemOwners, depth + 1);
  }

  private flattenedNumbers(rows: Rows, total: number): boolean {
    if (typeof rows.find((row) => row.length > 0)?.[0] !== "number") return false;
    const numbers = numberRoom(total);
    let count = 0;
    for (const row of rows) {
      for (let j = 0; j < row.length; j++) {
        const item = row[j];
        if (typeof item !== "number") return false;
        numbers[count++] = item;
      }
    }
    writeNumbers(this.out, numbers, total);
    return true;
  }

  private objects(values: Values, owners: Owners, depth: number): boolean {
    const first = values[0] as object;
    const prototype = Object.getPrototypeOf(first) as object | null;
    if (prototype === null || first instanceof LazyList) return false;
    if (prototype === Date.prototype) return writeDateColumn(this.out, values);
    if (ArrayBuffer.isView(first)) return writeViewColumn(this.out, values, prototype);
    if (builtInBase(prototype) !== Object.prototype) return false;
    const type = prototype === Object.prototype ? undefined : this.classes.byPrototype(prototype);
    if (type && isAdapted(type)) return this.adapted(values, type, owners, depth);
    if (prototype !== Object.prototype && (!type || type.readPrivate)) return false;

    const names = Object.keys(first);
    const fields = names.length > 0 && names.length <= MAX_FIELDS && gatherFields(values, prototype, names);
    if (!fields || (type && (values as object[]).some((value) => hiddenPropertyOf(value) !== undefined)))
      return false;
    this.out.byte(type ? Column.Instances : Column.Objects);
    if (type) this.out.text(type.id);
    this.out.varint(names.length);
    for (const name of names) this.out.text(name);
    for (const field of fields) this.column(field, owners, depth + 1);
    return true;
  }

  private adapted(values: Values, type: AdaptedClass, owners: Owners, depth: number): boolean {
    const prototype = Object.getPrototypeOf(values[0]) as object;
    const fits = (value: unknown): boolean =>
      hasPrototype(value, prototype) && type.strayField?.(value) === undefined;
    if (!values.every(fits)) return false;
    this.out.version = Version.Adapted;
    this.out.byte(Column.Adapted);
    this.out.text(type.id);
    this.column(
      (values as object[]).map((value) => type.encode(value)),
      owners,
      depth + 1,
    );
    return true;
  }

  /** Values of several kinds, such as numbers with some nulls: a byte for each, then a column for each kind. */
  private mixed(values: Values, owners: Owners, depth: number): boolean {
    const firstKind = kindOf(values[0]);
    if (firstKind >= Kind.Number && values.every((value) => kindOf(value) === firstKind)) return false;
    const parts: ({ values: unknown[]; owners: number[] } | undefined)[] = [];
    this.out.byte(Column.Mixed);
    const at = this.out.claim(values.length);
    for (let i = 0; i < values.length; i++) {
      const kind = (this.out.bytes[at + i] = kindOf(values[i]));
      if (kind < Kind.Number) continue;
      const part = (parts[kind] ??= { values: [], owners: [] });
      part.values.push(values[i]);
      part.owners.push(owners ? owners[i] : i);
    }
    for (const part of parts) if (part) this.column(part.values, part.owners, depth + 1);
    return true;
  }

  private tagged(values: Values, owners: Owners): void {
    const met = { objects: [] as object[], owners: [] as number[] };
    let owner = 0;
    const writer = new TaggedWriter(this.out, this.classes, (object) => {
      met.objects.push(object);
      met.owners.push(owner);
    });
    this.out.byte(Column.Tagged);
    for (let i = 0; i < values.length; i++) {
      owner = owners ? owners[i] : i;
      writer.write(values[i]);
    }
    this.objectColumns.push(met);
  }
}

/** A column for each name, if every value has this prototype and exactly these properties in this order. */
function gatherFields(values: Values, prototype: object, names: string[]): unknown[][] | undefined {
  // for-in is the fastest walk over an object, but it also lists what is inherited.
  for (const inherited in prototype) if (inherited in prototype) return undefined;
  const fields = names.map(() => new Array<unknown>(values.length));
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!hasPrototype(value, prototype)) return undefined;
    let position = 0;
    for (const name in value) {
      if (position === names.length || name !== names[position]) return undefined;
      fields[position++][i] = (value as Record<string, unknown>)[name];
    }
    if (position !== names.length) return undefined;
  }
  return fields;
}

function kindOf(value: unknown): Kind {
  if (typeof value === "number") return Kind.Number;
  if (typeof value === "string") return Kind.String;
  if (value === null) return Kind.Null;
  if (value === undefined) return Kind.Undefined;
  if (typeof value === "boolean") return value ? Kind.True : Kind.False;
  if (typeof value === "bigint") return Kind.BigInt;
  return Array.isArray(value) ? Kind.Array : Kind.Other;
}
