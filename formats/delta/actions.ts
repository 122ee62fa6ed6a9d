// The parts of Delta's log that a reader needs. In a checkpoint, what JSON would leave out is null.

export interface Protocol {
  minReaderVersion: number;
  readerFeatures?: string[] | null;
}

export interface Metadata {
  format?: { provider?: string | null } | null;
  schemaString: string;
  partitionColumns?: string[] | null;
  configuration?: Record<string, string | null> | null;
}

export interface VectorDescriptor {
  storageType: string;
  pathOrInlineDv: string;
  offset?: number | null;
  sizeInBytes: number;
  cardinality: number;
}

export interface FileAction {
  path: string;
  deletionVector?: VectorDescriptor | null;
}

export interface Add extends FileAction {
  partitionValues?: Record<string, string | null> | null;
  size?: number | bigint | null;
  stats?: string | null;
  stats_parsed?: object | null;
}

export interface Action {
  protocol?: Protocol | null;
  metaData?: Metadata | null;
  add?: Add | null;
  remove?: FileAction | null;
  cdc?: object;
  commitInfo?: { engineInfo?: unknown; operationMetrics?: Record<string, unknown> | null } | null;
  sidecar?: { path: string } | null;
}
