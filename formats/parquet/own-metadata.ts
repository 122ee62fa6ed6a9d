import type { FileMetaData, KeyValue } from "hyparquet";

// Other tools copy key-value metadata into the files that they derive, so it counts only under this name.
// A later release that changes the meaning of a key must change the version here.
export const CREATED_BY = "flashover version 1.0.0 (build 1)";

/** What our files record beyond the standard. Any reader may ignore it. */
export interface OwnMetadata {
  /** The top-level columns whose 64-bit integers were bigints. */
  bigints: string[];
  /** The CRC-32 of each column chunk, by its offset, since the writer gives pages none. */
  checksums: Record<number, number>;
}

export function encodeOwnMetadata(own: OwnMetadata): KeyValue[] {
  return [{ key: "flashover", value: JSON.stringify(own) }];
}

export function ownMetadataOf({ created_by, key_value_metadata }: FileMetaData): OwnMetadata {
  const text =
    created_by === CREATED_BY ? key_value_metadata?.find(({ key }) => key === "flashover")?.value : undefined;
  return { bigints: [], checksums: {}, ...(JSON.parse(text ?? "{}") as Partial<OwnMetadata>) };
}
