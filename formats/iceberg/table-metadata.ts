import { gunzipSync } from "node:zlib";
import type { ObjectInfo, Store } from "../../store/store.js";
import { parseJson } from "../json/parse-json.js";
import { reading } from "../table/errors.js";

/** JSON gives a bigint only for an id that a number would change. */
export type SnapshotId = number | bigint;

export interface IcebergField {
  id: number;
  name: string;
  type: IcebergType;
  "initial-default"?: unknown;
}

export type IcebergType =
  | string
  | { type: "struct"; fields: IcebergField[] }
  | { type: "list"; element: IcebergType }
  | { type: "map"; key: IcebergType; value: IcebergType };

export interface IcebergSchema {
  "schema-id"?: number;
  fields: IcebergField[];
}

export interface PartitionField {
  "source-id"?: number;
  "source-ids"?: number[];
  "field-id"?: number;
  transform: string;
}

export interface IcebergSnapshot {
  "snapshot-id": SnapshotId;
  "schema-id"?: number | null;
  "manifest-list"?: string;
  "key-id"?: string | null;
  summary?: Record<string, string>;
  /** Version 1 only. */
  manifests?: string[];
}

export interface TableMetadata {
  "format-version": number;
  "table-uuid"?: string;
  location: string;
  "last-updated-ms": number;
  schemas?: IcebergSchema[];
  "current-schema-id"?: number;
  "partition-specs"?: { "spec-id": number; fields: PartitionField[] }[];
  properties?: Record<string, string>;
  "current-snapshot-id"?: SnapshotId | null;
  snapshots?: IcebergSnapshot[];
  "metadata-log"?: { "metadata-file": string }[];
  /** Version 1 may have only these two, in place of the lists. */
  schema?: IcebergSchema;
  "partition-spec"?: PartitionField[];
}

export interface MetadataFile {
  location: string;
  metadata: TableMetadata;
}

export function readMetadata(store: Store, { location, version }: ObjectInfo): Promise<MetadataFile> {
  return reading(`the Iceberg metadata file ${location}`, async () => {
    const stored = await store.read(location, { version });
    const bytes = stored[0] === 0x1f && stored[1] === 0x8b ? gunzipSync(stored) : stored;
    const metadata = parseJson(bytes.toString().trim()) as TableMetadata | null;
    if (typeof metadata?.["format-version"] !== "number") throw new Error("it has no format-version");
    return { location, metadata };
  });
}
