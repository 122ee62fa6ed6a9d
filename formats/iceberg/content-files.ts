import { inParallel } from "../../base/in-parallel.js";
import type { Store } from "../../store/store.js";
import { Unsupported } from "../table/errors.js";
import { requiredText, wholeNumber } from "../table/metadata.js";
import type { DataFile, DataFormat, Deletes } from "../table/snapshot.js";
import { DeleteIndex, type ScopedDeletes } from "./delete-index.js";
import { type ContentFile, liveEntries, type ManifestFile } from "./manifests.js";
import { type Partition, partitionOf } from "./partitions.js";
import type { Locate } from "./paths.js";
import type { Schemas } from "./schema.js";
import { statisticsOf } from "./statistics.js";
import type { TableMetadata } from "./table-metadata.js";

const [DATA, POSITION_DELETES, EQUALITY_DELETES] = [0, 1, 2];
/** The id of `file_path` in a file of position deletes. */
const PATH_FIELD = 2147483546;
/** A vector's length in a manifest includes its own length and its checksum. */
const VECTOR_FRAME_BYTES = 8;
const MANIFESTS_AT_ONCE = 16;

export interface Table {
  store: Store;
  metadata: TableMetadata;
  schemas: Schemas;
  locate: Locate;
}

interface Listed {
  file: DataFile & { listedAs: string };
  sequence: bigint;
  partition: Partition;
}

/** The data files of these manifests, each with the deletes that apply to it. */
export async function dataFilesOf(table: Table, manifests: ManifestFile[]): Promise<DataFile[]> {
  const { store, metadata, schemas, locate } = table;
  const contents = await inParallel(
    manifests,
    async (manifest) => {
      const data: Listed[] = [];
      const deletes: ScopedDeletes[] = [];
      for await (const entry of liveEntries(store, locate(manifest.manifest_path), manifest)) {
        const { file, sequence } = entry;
        const partition = partitionOf(entry, metadata, schemas);
        if ((file.content ?? DATA) === DATA)
          data.push({ file: dataFileOf(file, partition, table), sequence, partition });
        else deletes.push({ deletes: deletesOf(file, table), sequence, partition, target: targetOf(file) });
      }
      return { data, deletes };
    },
    MANIFESTS_AT_ONCE,
  );
  // Only now, so that their order does not depend on which manifest arrived first.
  const index = new DeleteIndex();
  for (const scoped of contents.flatMap(({ deletes }) => deletes)) index.add(scoped);
  return contents
    .flatMap(({ data }) => data)
    .map(({ file, sequence, partition }) => ({
      ...file,
      deletes: index.forFile(file.listedAs, sequence, partition),
    }));
}

function dataFileOf(file: ContentFile, { constants }: Partition, { locate, schemas }: Table): Listed["file"] {
  return {
    location: locate(file.file_path),
    listedAs: file.file_path,
    format: formatOf(file),
    constants,
    deletes: [],
    statistics: statisticsOf(file, schemas),
  };
}

function deletesOf(file: ContentFile, { locate, schemas }: Table): Deletes {
  const location = locate(file.file_path);
  if (file.content === EQUALITY_DELETES) {
    if (!file.equality_ids?.length) throw new Error(`the delete file ${location} names no column`);
    const columns = file.equality_ids.map((id) => schemas.columnFor(id));
    return { kind: "equality", location, format: formatOf(file), columns };
  }
  if (file.content !== POSITION_DELETES)
    throw new Unsupported(`${location} has the content type ${file.content}`);
  if (file.file_format.toUpperCase() !== "PUFFIN")
    return { kind: "positions", location, format: formatOf(file) };
  requiredText(file.referenced_data_file, `the data file of a vector in ${location}`);
  return {
    kind: "vector",
    location,
    offset: wholeNumber(file.content_offset, `the offset of a vector in ${location}`),
    length:
      wholeNumber(file.content_size_in_bytes, `the size of a vector in ${location}`) - VECTOR_FRAME_BYTES,
    cardinality: file.record_count,
  };
}

function targetOf(file: ContentFile): string | undefined {
  if (file.content !== POSITION_DELETES) return undefined;
  const [lower, upper] = [file.lower_bounds, file.upper_bounds].map((bounds) =>
    bounds?.find(({ key }) => key === PATH_FIELD)?.value.toString(),
  );
  return file.referenced_data_file ?? (lower === upper ? lower : undefined);
}

function formatOf({ file_format, file_path }: ContentFile): DataFormat {
  const format = file_format.toLowerCase();
  if (format === "parquet" || format === "avro") return format;
  throw new Unsupported(`it has ${format.toUpperCase()} files, such as ${file_path}`);
}
