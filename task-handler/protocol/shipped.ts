/** A function or value of the user's, as it was when it was passed. JSON-safe. */
export interface CapturedValue {
  /** SHA-256 of all that decides its behaviour; the same in a rerun of an unchanged program. */
  digest: string;
  /** The encoded value. Only the closure layer reads it. */
  body: string;
  /** The `sharedVariableId` of each broadcast and accumulator that it reaches. */
  shared: string[];
  /** Set if the value holds adapted classes, under these ids. */
  adapts?: string[];
  /** The digests of the settings that packages had when it was passed. */
  settings?: string[];
  /** It has an initialiser that a worker must await before it can rebuild the value. */
  awaits?: true;
}

/** Marks a broadcast or an accumulator. Its string value travels in place of the object. */
export const sharedVariableId: unique symbol = Symbol.for("flashover.sharedVariableId");

/** Marks the context and RDDs. Its value, such as "an RDD", names them in the refusal. */
export const driverOnly: unique symbol = Symbol.for("flashover.driverOnly");
