import type { FileRange } from "../input/input-file.js";
import type { Constants, TableField } from "./schema.js";
import type { DataFormat, Deletes } from "./snapshot.js";

/** One partition of a table. It holds all that a task needs, so no task reads the table's metadata. */
export interface TableSplit {
  /** The snapshot's description. */
  snapshot: string;
  columns: TableField[];
  pieces: TablePiece[];
  deletes: SplitDeletes[];
}

/** `range` is the whole of the file that holds them, unless they are inline. */
export type SplitDeletes = Deletes & { range?: FileRange };

/** A range of one data file. */
export interface TablePiece {
  range: FileRange;
  format: DataFormat;
  constants: Constants;
  /** Indexes into the split's deletes. */
  deletes: number[];
  listedAs?: string;
}
