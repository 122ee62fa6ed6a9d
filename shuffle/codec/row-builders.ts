import type { Column } from "./format.js";
import { defineField, keyOf } from "../../base/shapes.js";

type Columns = readonly (readonly unknown[])[];
type Builder = (columns: Columns, count: number) => unknown[];

/** Compiling pays off only for a shape that has this many rows, in one frame or over several. */
const ROWS_BEFORE_COMPILING = 64;
const MAX_SHAPES = 512;

/** A shape's compiled loop, or how many rows it has had without one. */
const builders = new Map<string, Builder | number>();
let compiled = 0;

/**
 * Zips columns into arrays, or into objects if there are `names`. Each shape gets a loop of its own around
 * one literal, so its rows share one hidden class and are allocated inline.
 */
export function buildRows(columns: Columns, types: Column[], count: number, names?: string[]): unknown[] {
  const shape = names ? JSON.stringify([types, names]) : types.join();
  let builder = builders.get(shape) ?? 0;
  if (typeof builder === "number") {
    builder = builder + count < ROWS_BEFORE_COMPILING ? builder + count : compile(columns.length, names);
    if (builders.size === MAX_SHAPES) builders.clear();
    builders.set(shape, builder);
  }
  if (typeof builder !== "number") return builder(columns, count);
  if (names) return buildObjects(columns, count, names, () => ({}));
  return Array.from({ length: count }, (_, i) => columns.map((column) => column[i]));
}

export function buildObjects(
  columns: Columns,
  count: number,
  names: string[],
  create: () => object,
): object[] {
  const objects: object[] = [];
  for (let i = 0; i < count; i++) {
    const object = create();
    for (let field = 0; field < names.length; field++) defineField(object, names[field], columns[field][i]);
    objects.push(object);
  }
  return objects;
}

function compile(width: number, names: string[] | undefined): Builder {
  const each = (part: (n: number) => string): string =>
    Array.from({ length: width }, (_, n) => part(n)).join();
  const row = names ? `{ ${each((n) => `${keyOf(names[n])}: c${n}[i]`)} }` : `[${each((n) => `c${n}[i]`)}]`;
  // V8 shares what it has learnt between functions with the same source, hence the serial number.
  const source = `// ${compiled++}
    return (columns, count) => {
      const ${each((n) => `c${n} = columns[${n}]`)};
      const rows = new Array(count);
      for (let i = 0; i < count; i++) rows[i] = ${row};
      return rows;
    };`;
  return (new Function(source) as () => Builder)();
}
