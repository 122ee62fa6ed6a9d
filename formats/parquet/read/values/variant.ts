// A VARIANT is stored as a struct. A writer may move any part of it from the binary `value` to the ordinary
// columns under `typed_value`, which is called shredding.
import type { Row } from "../../../input/row-maker.js";
import type { Column } from "../columns.js";
import { variantKeys, variantValue } from "./variant-binary.js";

/** Undefined stands for a field that the object does not have. */
type Join = (stored: unknown, keys: string[]) => unknown;

/** Makes the value from the struct that was read. */
export function variantMaker(column: Column): (stored: Row) => unknown {
  const join = joinerOf(column);
  // Neighbouring rows tend to have the same keys.
  let last: { metadata: Buffer; keys: string[] } | undefined;
  return (stored) => {
    const { metadata } = stored;
    if (!(metadata instanceof Buffer)) throw new Error(`the VARIANT ${column.name} has no metadata`);
    if (!last?.metadata.equals(metadata)) last = { metadata, keys: variantKeys(metadata) };
    return join(stored, last.keys) ?? null;
  };
}

/** For a struct of `value` and `typed_value`, either of which may be left out. */
function joinerOf(column: Column): Join {
  if (!("fields" in column)) throw new Error(`the part ${column.name} of a VARIANT is not a group`);
  const typedColumn = column.fields.find(({ name }) => name === "typed_value");
  const joinTyped = typedColumn && typedJoinerOf(typedColumn);
  return (stored, keys) => {
    const { value = null, typed_value: typed = null } = (stored ?? {}) as Row;
    const binary = value === null ? undefined : variantValue(value as Buffer, keys);
    if (typed === null) return binary;
    const shredded = joinTyped!(typed, keys);
    if (binary === undefined) return shredded;
    if (
      typedColumn!.kind !== "struct" ||
      binary === null ||
      Object.getPrototypeOf(binary) !== Object.prototype
    )
      throw new Error("a VARIANT has two values");
    return { ...binary, ...(shredded as Row) };
  };
}

function typedJoinerOf(column: Column): Join {
  if (column.kind === "leaf") return (value) => value;
  if (column.kind === "list") {
    const join = joinerOf(column.item);
    return (items, keys) => (items as unknown[]).map((item) => join(item, keys) ?? null);
  }
  if (column.kind !== "struct") throw new Error(`a VARIANT is shredded into a ${column.kind}`);
  const fields = column.fields.map((field) => [field.name, joinerOf(field)] as const);
  return (stored, keys) =>
    Object.fromEntries(
      fields
        .map(([name, join]) => [name, join((stored as Row)[name], keys)])
        .filter(([, value]) => value !== undefined),
    );
}
