export type Row = Record<string, unknown>;

/**
 * Makes objects with these names from arrays of cells; an undefined name drops its cell. One literal is
 * several times faster than a loop of assignments, and safe for `__proto__`. Its source holds only indexes.
 */
export function rowMaker(names: readonly (string | undefined)[]): (cells: readonly unknown[]) => Row {
  const fields = names.flatMap((name, index) =>
    name === undefined ? [] : `[names[${index}]]: cells[${index}]`,
  );
  const make = new Function("names", `return (cells) => ({ ${fields.join(", ")} });`);
  return make(names) as (cells: readonly unknown[]) => Row;
}
