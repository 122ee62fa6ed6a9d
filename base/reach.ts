/**
 * Called by an input just before it yields a batch of `records`, with which `done` of its `total` will have been
 * read. The two count bytes, or records where an input has no bytes.
 */
export type Reach = (records: number, done: number, total: number) => void;

let announced: number | undefined;

/** For a step that has taken in all its input: just before its first batch, it says how many records it will give. */
export function announceOutput(records: number): void {
  announced = records;
}

export function takeAnnounced(): number | undefined {
  const records = announced;
  announced = undefined;
  return records;
}
