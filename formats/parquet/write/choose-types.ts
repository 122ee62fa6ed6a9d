import { FlashoverError, hasCode } from "../../../base/errors.js";
import type { ColumnType, Field, Layout } from "./column-types.js";
import { type Findings, KIND, TRAIT } from "./findings.js";

const SCALAR_OF_KINDS = new Map([
  [KIND.string, "string"],
  [KIND.number, "double"],
  [KIND.bigint, "int64"],
  [KIND.boolean, "boolean"],
  [KIND.date, "timestamp"],
  [KIND.bytes, "bytes"],
]);

/** The columns that the user has typed come first, and then the others in order of appearance. */
export function layoutOf(given: Field[], found: ReadonlyMap<string, Findings>): Layout {
  const inferred = [...found].map(([name, findings]): Field => [name, typeOf(findings, name)]);
  return {
    fields: [...given, ...inferred],
    bigints: inferred.filter(([name, type]) => hasSmallBigint(found.get(name), type)).map(([name]) => name),
  };
}

function typeOf(findings: Findings, label: string): ColumnType {
  const { kinds, traits, hint, fields = [] } = findings;
  const isOnly = (allowed: number): boolean => (kinds & ~allowed) === 0;
  if (kinds === 0) return hint ?? "string";
  if (typeof hint === "string" && !(traits & TRAIT.misfit)) return hint;
  if (typeof hint === "object" && "map" in hint && isOnly(KIND.row | KIND.map)) {
    try {
      return mapOf(findings, label);
    } catch (error) {
      // Objects whose values are no longer of one type can still be a struct.
      if (!hasCode(error, "BAD_RECORD") || kinds !== KIND.row || traits & TRAIT.crowded) throw error;
    }
  }
  const scalar = SCALAR_OF_KINDS.get(kinds);
  if (scalar) return scalar;
  if (kinds === (KIND.number | KIND.bigint) && !(traits & TRAIT.fraction)) return "int64";
  if (kinds === KIND.list) return { list: typeOf(findings.element!, `${label}[]`) };
  if (kinds === KIND.map && traits & TRAIT.oddKey) return mapOf(findings, label);
  if (traits & TRAIT.crowded) throw tooManyFields(`the column ${label}`, findings.mostFields);
  if (kinds === KIND.row && fields.length > 0)
    return { fields: fields.map(([name, field]) => [name, typeOf(field, `${label}.${name}`)]) };
  // Parquet has no empty group.
  if (isOnly(KIND.row | KIND.map | KIND.other) && fields.length === 0) return "json";

  const [[, first], [, second]] = findings.examples;
  const other = kinds === (KIND.number | KIND.bigint) ? " and not only whole numbers" : "";
  throw new FlashoverError(
    "BAD_RECORD",
    `Cannot write a row of Parquet: ${second} does not fit the column ${label}, which also holds ${first}${other}. ` +
      'A column has one type in all parts: convert the records in a map, or give it the type "json" in the option schema.',
  );
}

function mapOf({ key, value }: Findings, label: string): ColumnType {
  return { map: [typeOf(key!, `${label}.key`), typeOf(value!, `${label}.value`)] };
}

function hasSmallBigint(findings: Findings | undefined, type: ColumnType): boolean {
  if (!findings) return false;
  if (typeof type === "string") return type.endsWith("int64") && (findings.traits & TRAIT.smallBigint) !== 0;
  if ("list" in type) return hasSmallBigint(findings.element, type.list);
  if ("map" in type)
    return hasSmallBigint(findings.key, type.map[0]) || hasSmallBigint(findings.value, type.map[1]);
  const fields = new Map(findings.fields);
  return type.fields.some(([name, field]) => hasSmallBigint(fields.get(name), field));
}

export function tooManyFields(owner: string, most: number): FlashoverError {
  return new FlashoverError(
    "BAD_RECORD",
    `Cannot write Parquet: ${owner} has over ${most} different fields, and each would be a column. Keep such data ` +
      'in one field, and give it the type ["map", "string", type] or "json" in the option schema.',
  );
}
