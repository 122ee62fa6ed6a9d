import { PARTS } from "./class-shape.js";
import { EditedText, insert, replace } from "./edits.js";
import type { FunctionShape } from "./function-shape.js";

export interface Linking {
  /** The names that the worker binds, in order. */
  names: readonly string[];
  /** Those of them that are cells. */
  cells: readonly string[];
  sloppy: boolean;
}

/** What stands just before the user's function. */
export const END_OF_HEAD = "] = yield (";

const generated = new WeakMap<FunctionShape, Map<string, EditedText>>();

/**
 * The script that makes a function again. Its variables are constants of a generator, which are given their
 * values after the function exists. That allows cycles, and V8 reads them as fast as the original ones.
 */
export function generate(shape: FunctionShape, linking: Linking): EditedText {
  const variants = generated.get(shape) ?? new Map<string, EditedText>();
  generated.set(shape, variants);
  const key = JSON.stringify(linking);
  let code = variants.get(key);
  if (!code) variants.set(key, (code = write(shape, linking)));
  return code;
}

function write(shape: FunctionShape, { names, cells, sloppy }: Linking): EditedText {
  const { wrapped, start, end, recursion } = shape;
  const promises = shape.loads.map(({ kind, variable }) =>
    kind === "import" ? `const ${variable}Later = async (m) => m;` : "",
  );
  const head = `(function* (${PARTS}) {${sloppy ? "" : '"use strict";'}${promises.join("")} const [${names.join()}${END_OF_HEAD}`;
  return new EditedText(wrapped, [
    replace({ start: 0, end: start }, head),
    ...shape.edits,
    ...(recursion && names.includes(recursion.name) ? [recursion.unname] : []),
    ...cells.flatMap((name) => (shape.variables.get(name) ?? recursion?.variable)?.cellEdits ?? []),
    insert(end, ")})"),
    replace({ start: end, end: wrapped.length }, ""),
  ]);
}
