import { MS_PER_DAY } from "../input/logical-values.js";
import { leafConverter } from "../table/leaves.js";
import { keyText } from "../table/row-keys.js";
import { type Constants, isLeaf, type Literal, type TableType } from "../table/schema.js";
import type { Entry } from "./manifests.js";
import type { Schemas } from "./schema.js";
import type { PartitionField, TableMetadata } from "./table-metadata.js";

export interface Partition {
  /** Equal for the files of one partition of one spec. */
  key: string;
  /** The spec does not divide the table. */
  isWholeTable: boolean;
  constants: Constants;
}

/** No transform is ever computed, so one that we do not know does no harm. */
export function partitionOf(entry: Entry, metadata: TableMetadata, schemas: Schemas): Partition {
  const fields = specOf(metadata, entry.specId);
  const constants: Record<string, Literal> = {};
  const values = fields.map((field, index) => {
    const stored =
      entry.partitionFields.find(({ id }) => id !== undefined && id === field["field-id"]) ??
      entry.partitionFields[index];
    if (!stored) throw new Error(`the partition of ${entry.file.file_path} lacks a value`);
    const value = entry.file.partition[stored.name];
    const source = field["source-id"] ?? field["source-ids"]?.[0];
    // Writers differ on whether a day is marked as a date.
    if (field.transform === "day") return value instanceof Date ? value.getTime() / MS_PER_DAY : value;
    if (field.transform.startsWith("truncate")) return literalOf(value, schemas.typeOf(source));
    if (field.transform !== "identity") return value;
    return (constants[String(source)] = literalOf(value, schemas.typeOf(source)));
  });
  return {
    key: `${entry.specId} ${keyText(values)}`,
    isWholeTable: fields.every(({ transform }) => transform === "void"),
    constants,
  };
}

function specOf(metadata: TableMetadata, id: number): PartitionField[] {
  const specs = metadata["partition-specs"];
  const fields = specs ? specs.find((spec) => spec["spec-id"] === id)?.fields : metadata["partition-spec"];
  if (fields) return fields;
  throw new Error(`its metadata lacks the partition spec ${id}`);
}

/** As today's type has it, since the column may have been promoted after the manifest was written. */
function literalOf(value: unknown, type: TableType | undefined): Literal {
  return type && isLeaf(type) ? leafConverter(type, "of a partition", true)(value) : value;
}
