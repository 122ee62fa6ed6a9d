// What a table's metadata and a data file's own statistics prove of the values that the user gets.
import { boundsOfStated, isOrderedAlike } from "../scan/bounds.js";
import type { Bounds, BoundsOf } from "../scan/condition.js";
import { project, sourceOf } from "./conform.js";
import { leafConverter } from "./leaves.js";
import { type Constants, isLeaf, type LeafType, type StoredField, type TableField } from "./schema.js";
import type { DataFile, FileStatistics } from "./snapshot.js";
import type { StoredGroup } from "./stored-file.js";

/** Statistics that date from before a delete are wider than they need be, which is still true. */
export function fileBounds(
  { constants, statistics }: Pick<DataFile, "constants"> & Partial<DataFile>,
  columns: TableField[],
): BoundsOf {
  let stated: FileStatistics | undefined;
  return boundsBy(columns, constants, ({ key }, type) => {
    stated ??= statistics && readable(statistics);
    if (!stated) return undefined;
    const { min, max, nulls, nans } = stated.columns.get(key) ?? {};
    const mayHoldNaN = (type.kind === "float" || type.kind === "double") && nans !== 0;
    return boundsOfStated({ min: usable(min, type), max: usable(max, type), nulls, mayHoldNaN }, stated.rows);
  });
}

export function groupBounds(
  group: StoredGroup,
  stored: StoredField[],
  columns: TableField[],
  constants: Constants,
): BoundsOf {
  return boundsBy(columns, constants, (field, type) => {
    const source = sourceOf(field, stored);
    if (!source) return constantOf(field, constants);
    const stated = group.statisticsOf(source.name);
    const convert = leafConverter(type, field.name);
    const [min, max] = [stated.min, stated.max].map((bound) =>
      bound === undefined ? undefined : usable(convert(bound), type),
    );
    return boundsOfStated({ ...stated, min, max }, group.rows);
  });
}

function boundsBy(
  columns: TableField[],
  constants: Constants,
  ofLeaf: (field: TableField, type: LeafType) => Bounds | undefined,
): BoundsOf {
  return (name) => {
    const field = columns.find((each) => each.name === name);
    if (!field || !isLeaf(field.type)) return undefined;
    return Object.hasOwn(constants, field.key) ? constantOf(field, constants) : ofLeaf(field, field.type);
  };
}

/** For a column that is not read from the file. */
function constantOf(field: TableField, constants: Constants): Bounds {
  return { value: project([field], [], { constants }).convert({})[field.name] };
}

/** A long decimal is a string, which `<` does not order as a number. */
function usable(bound: unknown, { kind }: LeafType): unknown {
  return typeof bound === "string" && (kind === "decimal" || !isOrderedAlike(bound)) ? undefined : bound;
}

/** Statistics are optional, so a file whose own make no sense is read, as one with none is. */
function readable(statistics: () => FileStatistics): FileStatistics {
  try {
    return statistics();
  } catch {
    return { columns: new Map() };
  }
}
