/**
 * Called by an input just before it yields a batch of `records`, with which `done` of its `total` will have been
 * read. The two count bytes, or records where an input has no bytes.
 */
export type Reach = (records: number, done: number, total: number) => void;
