import { keyOf } from "../../base/shapes.js";
import { generated } from "./generated.js";

export type Row = Record<string, unknown>;

/**
 * Makes objects with these names from arrays of cells; an undefined name drops its cell. A literal with
 * fixed keys is several times faster than one with computed keys, or a loop of assignments.
 */
export function rowMaker(names: readonly (string | undefined)[]): (cells: readonly unknown[]) => Row {
  const fields = names.flatMap((name, index) =>
    name === undefined ? [] : `${keyOf(name)}: cells[${index}]`,
  );
  return generated("cells", `return { ${fields.join(", ")} };`);
}
