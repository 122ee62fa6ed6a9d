// What a column's values have shown of its type. Merging findings gives just what seeing all the values would.
import { preview } from "../../../base/records.js";
import type { Row } from "../../input/row-maker.js";
import { isRow } from "../../output/rows.js";
import { type ColumnType, isAbsent, isList } from "./column-types.js";
import { scalarNamed } from "./scalars.js";

export const KIND = {
  string: 1,
  number: 2,
  bigint: 4,
  boolean: 8,
  date: 16,
  bytes: 32,
  list: 64,
  row: 128,
  map: 256,
  other: 512,
};

export const TRAIT = {
  /** A number that is not a safe integer. */
  fraction: 1,
  /** A bigint that would be read back as a number, unless the file says otherwise. */
  smallBigint: 2,
  /** A Map's key that is not a string. */
  oddKey: 4,
  /** A value that the hinted type would change. */
  misfit: 8,
  /** More fields than can be columns. They are no longer followed. */
  crowded: 16,
};

const MAX_DEPTH = 50;
export const MAX_FIELDS = 20_000;
/** Within a map or JSON, fields are followed only in case it has to become a struct after all. */
const MAX_SPARE_FIELDS = 200;

export interface Findings {
  kinds: number;
  traits: number;
  /** The first value of each kind, for errors. */
  examples: [kind: number, preview: string][];
  hint?: ColumnType;
  mostFields: number;
  fields?: [name: string, Findings][];
  element?: Findings;
  key?: Findings;
  value?: Findings;
}

export function noFindings(hint: ColumnType | undefined, mostFields = MAX_FIELDS): Findings {
  const isOpaque = hint === "json" || (typeof hint === "object" && "map" in hint);
  return { kinds: 0, traits: 0, examples: [], hint, mostFields: isOpaque ? MAX_SPARE_FIELDS : mostFields };
}

export function observe(findings: Findings, values: readonly unknown[], depth = 0): void {
  let kinds = 0;
  let traits = 0;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (isAbsent(value)) continue;
    let kind: number;
    if (typeof value === "string") kind = KIND.string;
    else if (typeof value === "number") {
      kind = KIND.number;
      if (!Number.isSafeInteger(value)) traits |= TRAIT.fraction;
    } else if (typeof value === "bigint") {
      kind = KIND.bigint;
      if (Number.isSafeInteger(Number(value))) traits |= TRAIT.smallBigint;
    } else kind = kindOfOther(value, depth);
    if (kinds & kind) continue;
    kinds |= kind;
    if (!(findings.kinds & kind)) findings.examples.push([kind, preview(value)]);
  }
  findings.kinds |= kinds;
  findings.traits |= traits;

  const { hint } = findings;
  if (typeof hint === "string" && !(findings.traits & TRAIT.misfit)) {
    const { store, keeps = (value: unknown) => store(value) !== undefined } = scalarNamed(hint);
    if (!values.every((value) => isAbsent(value) || keeps(value))) findings.traits |= TRAIT.misfit;
  }
  if (kinds & (KIND.list | KIND.row | KIND.map)) observeWithin(findings, values, kinds, depth + 1);
}

function kindOfOther(value: unknown, depth: number): number {
  if (typeof value === "boolean") return KIND.boolean;
  if (value instanceof Date) return KIND.date;
  if (value instanceof Uint8Array) return KIND.bytes;
  if (depth >= MAX_DEPTH) return KIND.other;
  if (isRow(value)) return KIND.row;
  if (value instanceof Map) return KIND.map;
  return isList(value) ? KIND.list : KIND.other;
}

function observeWithin(findings: Findings, values: readonly unknown[], kinds: number, depth: number): void {
  const hint = typeof findings.hint === "object" ? findings.hint : undefined;
  if (kinds & KIND.list) {
    const elements: unknown[] = [];
    for (const value of values)
      if (!isAbsent(value) && isList(value)) for (const element of value) elements.push(element);
    findings.element ??= noFindings(hint && "list" in hint ? hint.list : undefined, findings.mostFields);
    observe(findings.element, elements, depth);
  }
  const rows = kinds & KIND.row ? values.filter(isRow) : [];
  if (rows.length > 0 && !(findings.traits & TRAIT.crowded))
    observeFields(findings, rows, new Map(hint && "fields" in hint ? hint.fields : []), depth);

  const mapHint = hint && "map" in hint ? hint.map : undefined;
  if (!(kinds & KIND.map) && !(mapHint && rows.length > 0)) return;
  const entries = values.flatMap((value): [unknown, unknown][] => {
    if (value instanceof Map) return [...(value as Map<unknown, unknown>)];
    return mapHint && isRow(value) ? Object.entries(value) : [];
  });
  if (entries.some(([key]) => typeof key !== "string")) findings.traits |= TRAIT.oddKey;
  observe(
    (findings.key ??= noFindings(mapHint?.[0])),
    entries.map(([key]) => key),
    depth,
  );
  observe(
    (findings.value ??= noFindings(mapHint?.[1])),
    entries.map(([, value]) => value),
    depth,
  );
}

function observeFields(findings: Findings, rows: Row[], hints: Map<string, ColumnType>, depth: number): void {
  const byName = new Map<string, unknown[]>();
  for (const row of rows)
    for (const name of Object.keys(row))
      if (!byName.get(name)?.push(row[name])) byName.set(name, [row[name]]);
  const fields = new Map(findings.fields);
  for (const name of byName.keys())
    if (!fields.has(name)) fields.set(name, noFindings(hints.get(name), findings.mostFields));
  setFields(findings, fields);
  if (findings.fields) for (const [name, values] of byName) observe(fields.get(name)!, values, depth);
}

function setFields(findings: Findings, fields: Map<string, Findings>): void {
  if (fields.size > findings.mostFields) findings.traits |= TRAIT.crowded;
  findings.fields = findings.traits & TRAIT.crowded ? undefined : [...fields];
}

/** Adds to `first` what was found in later records. */
export function merge(first: Findings, later: Findings): Findings {
  first.examples.push(...later.examples.filter(([kind]) => !(first.kinds & kind)));
  first.kinds |= later.kinds;
  first.traits |= later.traits;
  for (const part of ["element", "key", "value"] as const)
    first[part] = first[part] && later[part] ? merge(first[part], later[part]) : (first[part] ?? later[part]);
  if (first.fields || later.fields) setFields(first, mergeFields(new Map(first.fields), later.fields ?? []));
  return first;
}

export function mergeFields(
  fields: Map<string, Findings>,
  later: [string, Findings][],
): Map<string, Findings> {
  for (const [name, findings] of later)
    fields.set(name, fields.has(name) ? merge(fields.get(name)!, findings) : findings);
  return fields;
}
