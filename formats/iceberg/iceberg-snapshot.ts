import { FlashoverError } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import { reading, Unsupported } from "../table/errors.js";
import type { IcebergTableOptions } from "../table/options.js";
import type { DataFile, SnapshotLoader } from "../table/snapshot.js";
import { dataFilesOf } from "./content-files.js";
import { findMetadata } from "./find-metadata.js";
import { readManifestList } from "./manifests.js";
import { locatorFor } from "./paths.js";
import { Schemas } from "./schema.js";
import type { IcebergSnapshot, MetadataFile } from "./table-metadata.js";

const FORMAT_VERSIONS = [1, 2, 3];
const NO_SNAPSHOT = "-1";

export const loadIcebergSnapshot: SnapshotLoader<IcebergTableOptions> = (store, location, options) =>
  reading(`the Iceberg table ${location}`, async () => {
    const found = await findMetadata(store, location);
    const { metadata } = found;
    if (!FORMAT_VERSIONS.includes(metadata["format-version"])) {
      throw new Unsupported(`it has format version ${metadata["format-version"]}`);
    }
    const id = String(options.snapshot ?? metadata["current-snapshot-id"] ?? NO_SNAPSHOT);
    const snapshot = metadata.snapshots?.find((each) => String(each["snapshot-id"]) === id);
    if (!snapshot && (options.snapshot !== undefined || id !== NO_SNAPSHOT)) throw noSuchSnapshot(id, found);
    // A change of schema makes no snapshot, so the current snapshot may have been written with an older one.
    const pinnedSchema = options.snapshot === undefined ? undefined : snapshot?.["schema-id"];
    const schemas = new Schemas(metadata, pinnedSchema ?? metadata["current-schema-id"]);
    return {
      description: `snapshot ${id} of the Iceberg table ${location}`,
      columns: schemas.columns(),
      files: snapshot ? await filesOf(store, found, snapshot, schemas) : [],
    };
  });

async function filesOf(
  store: Store,
  found: MetadataFile,
  { "manifest-list": list, manifests: paths, "key-id": keyId, summary }: IcebergSnapshot,
  schemas: Schemas,
): Promise<DataFile[]> {
  if (keyId || found.metadata.properties?.["encryption.key-id"]) throw new Unsupported("it uses encryption");
  if (list === undefined && paths === undefined) throw new Error("its snapshot has no manifest list");
  const locate = await locatorFor(store, found, list ?? paths?.[0] ?? "");
  const manifests = list
    ? await readManifestList(store, locate(list))
    : paths!.map((path) => ({ manifest_path: path }));
  // Cut after its header, a list would still be valid Avro.
  if (manifests.length === 0 && Number(summary?.["total-data-files"]) > 0)
    throw new Error(`${list} lists no manifest`);
  return dataFilesOf({ store, metadata: found.metadata, schemas, locate }, manifests);
}

function noSuchSnapshot(id: string, { location, metadata }: MetadataFile): FlashoverError {
  const latest = (metadata.snapshots ?? []).slice(-5).map((each) => each["snapshot-id"]);
  return new FlashoverError(
    "NOT_FOUND",
    `${location} has no snapshot ${id}. It may have expired. ` +
      (latest.length > 0 ? `The latest snapshots are ${latest.join(", ")}.` : "The table has no snapshots."),
  );
}
