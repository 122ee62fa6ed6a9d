// Takes the values of one top-level column apart into its leaves, with Parquet's definition and repetition levels.
import { FlashoverError } from "../../../base/errors.js";
import { preview } from "../../../base/records.js";
import { fieldOf, isRow } from "../../output/rows.js";
import type { Codec } from "./codecs.js";
import { type ColumnType, describeType, type Field, isAbsent, isList } from "./column-types.js";
import { type LeafPlace, LeafWriter } from "./leaf-writer.js";
import { scalarNamed } from "./scalars.js";
import type { Struct } from "./thrift.js";

const REPETITION = { required: 0, optional: 1, repeated: 2 };
const LIST: Struct = { 5: 1, 6: 3, 10: { 3: {} } };
const MAP: Struct = { 5: 1, 6: 1, 10: { 2: {} } };

type Put = (value: unknown, repetition: number) => void;

export class ColumnWriter {
  readonly leaves: LeafWriter[] = [];
  /** Its part of the file's schema, depth first. */
  readonly elements: Struct[] = [];
  /** It has been given only nulls. */
  isBlank = true;
  private readonly put: Put;

  constructor(
    readonly field: Field,
    private readonly codec: Codec,
  ) {
    const [name, type] = field;
    this.put = this.node(name, type, { path: [], maxDefinition: 0, maxRepetition: 0 }, name);
  }

  write(values: readonly unknown[]): void {
    const { put } = this;
    if (this.field[1] !== "string" || !this.leaves[0].addTexts(values))
      for (let index = 0; index < values.length; index++) put(values[index], 0);
    this.isBlank &&= values.every(isAbsent);
  }

  /** `label` is what errors call the node. Only a map's key is required. */
  private node(name: string, type: ColumnType, parent: LeafPlace, label: string, isRequired = false): Put {
    const place = {
      ...parent,
      path: [...parent.path, name],
      maxDefinition: parent.maxDefinition + (isRequired ? 0 : 1),
    };
    const element = { 3: isRequired ? REPETITION.required : REPETITION.optional, 4: name };
    const refuse = (value: unknown): never => {
      throw misfit(`${preview(value)} does not fit the column ${label}, whose type is ${describeType(type)}`);
    };

    if (typeof type === "string") {
      const scalar = scalarNamed(type);
      const leaf = new LeafWriter(scalar, place, this.codec);
      this.leaves.push(leaf);
      this.elements.push({ 1: scalar.physical, 2: scalar.size, ...element, ...scalar.annotation });
      return (value, repetition) => {
        if (!isAbsent(value)) leaf.add(scalar.store(value) ?? refuse(value), repetition);
        else if (isRequired) refuse(value);
        else leaf.addNull(parent.maxDefinition, repetition);
      };
    }

    const first = this.leaves.length;
    const putPresent =
      "fields" in type
        ? this.struct(type.fields, element, place, label, refuse)
        : this.repeated(type, element, place, label, refuse);
    const leaves = this.leaves.slice(first);
    return (value, repetition) => {
      if (!isAbsent(value)) putPresent(value, repetition);
      else if (isRequired) refuse(value);
      else for (const leaf of leaves) leaf.addNull(parent.maxDefinition, repetition);
    };
  }

  private struct(
    fields: Field[],
    element: Struct,
    place: LeafPlace,
    label: string,
    refuse: (value: unknown) => never,
  ): Put {
    this.elements.push({ ...element, 5: fields.length });
    const names = fields.map(([name]) => name);
    const known = new Set(names);
    const puts = fields.map(([name, type]) => this.node(name, type, place, `${label}.${name}`));
    return (value, repetition) => {
      if (!isRow(value)) return refuse(value);
      for (const name of Object.keys(value))
        if (!known.has(name) && value[name] !== undefined)
          throw misfit(`there is no column ${label}.${name}`);
      for (let index = 0; index < names.length; index++)
        puts[index](fieldOf(value, names[index]), repetition);
    };
  }

  private repeated(
    type: Exclude<ColumnType, string | { fields: Field[] }>,
    element: Struct,
    place: LeafPlace,
    label: string,
    refuse: (value: unknown) => never,
  ): Put {
    const isMap = "map" in type;
    const name = isMap ? "key_value" : "list";
    this.elements.push(
      { ...element, ...(isMap ? MAP : LIST) },
      { 3: REPETITION.repeated, 4: name, 5: isMap ? 2 : 1 },
    );
    const inner = {
      path: [...place.path, name],
      maxDefinition: place.maxDefinition + 1,
      maxRepetition: place.maxRepetition + 1,
    };
    const first = this.leaves.length;
    const putItem = isMap
      ? this.entry(type.map, inner, label)
      : this.node("element", type.list, inner, `${label}[]`);
    const leaves = this.leaves.slice(first);
    const itemsOf = isMap ? entriesOf : (value: unknown) => (isList(value) ? value : undefined);
    return (value, repetition) => {
      let isEmpty = true;
      for (const item of itemsOf(value) ?? refuse(value)) {
        putItem(item, isEmpty ? repetition : inner.maxRepetition);
        isEmpty = false;
      }
      if (isEmpty) for (const leaf of leaves) leaf.addNull(place.maxDefinition, repetition);
    };
  }

  private entry([keyType, valueType]: [ColumnType, ColumnType], place: LeafPlace, label: string): Put {
    const putKey = this.node("key", keyType, place, `${label}.key`, true);
    const putValue = this.node("value", valueType, place, `${label}.value`);
    return (entry, repetition) => {
      putKey((entry as unknown[])[0], repetition);
      putValue((entry as unknown[])[1], repetition);
    };
  }
}

function entriesOf(value: unknown): Iterable<unknown> | undefined {
  if (value instanceof Map) return value;
  return isRow(value) ? Object.entries(value) : undefined;
}

function misfit(problem: string): FlashoverError {
  return new FlashoverError(
    "BAD_RECORD",
    `Cannot write a row of Parquet: ${problem}. Nothing is rounded or dropped to fit: convert the records in a map, ` +
      'or give the column another type in the option schema, where "json" holds any value.',
  );
}
