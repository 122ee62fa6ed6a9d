/** Whole frames inside an object. `end` is exclusive. */
export interface BlockRange {
  location: string;
  start: number;
  end: number;
}

/** One object of frames, sorted by partition. With no records there is no object, and every offset is 0. */
export interface WrittenBlocks {
  location: string;
  /** Where each group of partitions starts, then the size of the object. */
  offsets: number[];
  /** Some more places where frames start, at which a long range can be cut. */
  cuts?: number[];
  records: number;
  /** Differs if a rerun gives any partition other records, or another order. */
  digest: string;
}
