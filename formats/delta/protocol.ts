import { Unsupported } from "../table/errors.js";
import { wholeNumber } from "../table/metadata.js";
import type { Metadata, Protocol } from "./actions.js";

const MAX_READER_VERSION = 3;
const READER_FEATURES = new Set([
  "columnMapping",
  "deletionVectors",
  "timestampNtz",
  "typeWidening",
  "typeWidening-preview",
  "v2Checkpoint",
  "vacuumProtocolCheck",
  "variantType",
  "variantType-preview",
  "variantShredding",
  "variantShredding-preview",
]);

export type ColumnMapping = "none" | "name" | "id";

export function checkProtocol({ minReaderVersion, readerFeatures }: Protocol, { format }: Metadata): void {
  if (wholeNumber(minReaderVersion, "its reader version") > MAX_READER_VERSION) {
    throw new Unsupported(`it needs reader version ${minReaderVersion} of the protocol`);
  }
  const lacking = (readerFeatures ?? []).filter((feature) => !READER_FEATURES.has(feature));
  if (lacking.length > 0) {
    throw new Unsupported(
      `it needs the reader feature${lacking.length > 1 ? "s" : ""} ${lacking.join(", ")}`,
    );
  }
  const provider = format?.provider ?? "parquet";
  if (provider.toLowerCase() !== "parquet") throw new Unsupported(`its data files are ${provider}`);
}

/** The table's property counts only if the protocol has the feature. */
export function columnMappingOf(protocol: Protocol, { configuration }: Metadata): ColumnMapping {
  if (protocol.minReaderVersion !== 2 && !protocol.readerFeatures?.includes("columnMapping")) return "none";
  const mode = configuration?.["delta.columnMapping.mode"]?.toLowerCase() ?? "none";
  if (mode === "none" || mode === "name" || mode === "id") return mode;
  throw new Unsupported(`it uses the column mapping mode ${mode}`);
}
