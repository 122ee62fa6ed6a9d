import type { Store } from "../../store/store.js";
import { readRecords } from "../avro/blocks.js";
import { type Header, readHeader } from "../avro/header.js";
import { type AvroField, type AvroType, withoutNull } from "../avro/schema.js";
import type { Row } from "../input/row-maker.js";
import { Unsupported } from "../table/errors.js";
import { wholeFile, wholeNumber } from "../table/metadata.js";

const DELETED = 2;

/** A row of a manifest list. Version 1 has no sequence numbers, and they count as 0. */
export interface ManifestFile {
  manifest_path: string;
  manifest_length?: number;
  partition_spec_id?: number;
  sequence_number?: number | bigint;
  key_metadata?: Buffer | null;
}

export type ByFieldId<T> = { key: number; value: T }[] | null;

/** A data file or a delete file. */
export interface ContentFile {
  content?: number;
  file_path: string;
  file_format: string;
  partition: Row;
  record_count: number;
  null_value_counts?: ByFieldId<number>;
  nan_value_counts?: ByFieldId<number>;
  lower_bounds?: ByFieldId<Buffer>;
  upper_bounds?: ByFieldId<Buffer>;
  key_metadata?: Buffer | null;
  equality_ids?: number[] | null;
  referenced_data_file?: string | null;
  content_offset?: number | null;
  content_size_in_bytes?: number | null;
}

interface StoredEntry {
  status: number;
  sequence_number?: number | bigint | null;
  data_file: ContentFile;
}

export interface Entry {
  file: ContentFile;
  sequence: bigint;
  specId: number;
  /** The fields of `file.partition`. Their names are made fit for Avro, so only their ids and order tell. */
  partitionFields: AvroField[];
}

export async function readManifestList(store: Store, location: string): Promise<ManifestFile[]> {
  const batches: ManifestFile[][] = [];
  for await (const rows of (await open(store, location)).batches) batches.push(rows as ManifestFile[]);
  return batches.flat();
}

/** The files that the manifest keeps in the table. */
export async function* liveEntries(
  store: Store,
  location: string,
  manifest: ManifestFile,
): AsyncGenerator<Entry> {
  refuseEncrypted(manifest);
  const { header, batches } = await open(store, location, manifest.manifest_length);
  const specId = manifest.partition_spec_id ?? Number(header.metadata.get("partition-spec-id") ?? 0);
  const partitionFields = fieldsAt(header.schema, ["data_file", "partition"]);
  for await (const entries of batches) {
    for (const { status, sequence_number, data_file: file } of entries as StoredEntry[]) {
      if (wholeNumber(status, `the status of an entry in ${location}`) === DELETED) continue;
      refuseEncrypted(file);
      // A manifest is written before its commit has a number, so new entries inherit it from the list.
      yield {
        file,
        sequence: BigInt(sequence_number ?? manifest.sequence_number ?? 0),
        specId,
        partitionFields,
      };
    }
  }
}

/** Some writers give a plain file an empty key in place of null. */
function refuseEncrypted({ key_metadata: key }: ManifestFile | ContentFile): void {
  if (key && key.length > 0) throw new Unsupported("it uses encryption");
}

async function open(
  store: Store,
  location: string,
  size = 0,
): Promise<{ header: Header; batches: AsyncIterable<unknown[]> }> {
  const info = await store.stat(location);
  if (!info) throw new Error(`${location} is missing`);
  // Cut between two blocks, it would still be valid Avro.
  if (info.size < size) throw new Error(`${location} has ${info.size} of its ${size} bytes`);
  const file = wholeFile(store, info);
  file.prefetch();
  const header = await readHeader(file);
  return { header, batches: readRecords(file, header, { rawTimes: true }) };
}

function fieldsAt(type: AvroType | undefined, [name, ...rest]: string[]): AvroField[] {
  const record = type && withoutNull(type);
  if (record?.kind !== "record") return [];
  return name === undefined
    ? record.fields
    : fieldsAt(record.fields.find((field) => field.name === name)?.type, rest);
}
