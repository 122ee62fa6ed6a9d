import type { ClassTable } from "../codec/class-table.js";
import type { Scratch } from "./scratch.js";
import type { Store } from "../../store/store.js";

/** What one task attempt lends to the code that moves its records. */
export interface Resources {
  readonly store: Store;
  readonly classes: ClassTable;
  /** The attempt's memory budget and spill files. */
  readonly scratch: Scratch;
}
