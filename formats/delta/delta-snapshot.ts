import { reading } from "../table/errors.js";
import { parseLiteral } from "../table/literals.js";
import type { DeltaTableOptions } from "../table/options.js";
import { isLeaf, type Literal, type TableField } from "../table/schema.js";
import type { DataFile, SnapshotLoader } from "../table/snapshot.js";
import type { Add } from "./actions.js";
import { findSegment } from "./log-segment.js";
import { resolvePath } from "./paths.js";
import { checkProtocol, columnMappingOf } from "./protocol.js";
import { replay } from "./replay.js";
import { columnsOf } from "./schema.js";
import { statisticsOf } from "./statistics.js";
import { vectorOf } from "./vectors.js";

export const loadDeltaSnapshot: SnapshotLoader<DeltaTableOptions> = (store, table, options) =>
  reading(`the Delta table ${table}`, async () => {
    const segment = await findSegment(store, table, options.version);
    const { protocol, metadata, files: adds } = await replay(store, table, segment);
    if (!protocol || !metadata)
      throw new Error(`its log has no ${protocol ? "metaData" : "protocol"} action`);
    checkProtocol(protocol, metadata);
    const columns = columnsOf(metadata.schemaString, columnMappingOf(protocol, metadata));
    const partitioning = (metadata.partitionColumns ?? []).map((name) => partitionColumn(name, columns));

    // Sorted, so that a version has the same partitions whether or not it has gained a checkpoint.
    const files = [...adds.values()]
      .map((add) => dataFileOf(add, table, columns, partitioning))
      .sort((a, b) => (a.location < b.location ? -1 : 1));
    const twice = files.find(({ location }, index) => location === files[index + 1]?.location);
    if (twice) throw new Error(`its log lists ${twice.location} twice`);
    return { description: `version ${segment.version} of the Delta table ${table}`, columns, files };
  });

function partitionColumn(name: string, columns: TableField[]): TableField {
  const column = columns.find((each) => each.name.toLowerCase() === name.toLowerCase());
  if (column) return column;
  throw new Error(`its schema lacks the partition column ${name}`);
}

function dataFileOf(add: Add, table: string, columns: TableField[], partitioning: TableField[]): DataFile {
  const stats = add.stats ?? add.stats_parsed;
  return {
    location: resolvePath(add.path, table),
    format: "parquet",
    constants: Object.fromEntries(partitioning.map((column) => [column.key, partitionValue(add, column)])),
    deletes: add.deletionVector ? [vectorOf(add.deletionVector, table)] : [],
    statistics: () => statisticsOf(stats, columns),
  };
}

function partitionValue({ partitionValues }: Add, { name, key, type }: TableField): Literal {
  if (!isLeaf(type)) throw new Error(`the partition column ${name} is a ${type.kind}`);
  const values = Object.entries(partitionValues ?? {});
  const text = values.find(([each]) => each.toLowerCase() === key.toLowerCase())?.[1];
  // In the protocol an empty string is null, whatever the type.
  return text ? parseLiteral(text, type) : null;
}
