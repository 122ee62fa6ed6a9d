import type { Buckets } from "./s3/bucket-options.js";

/**
 * How the stores are reached. It is JSON, and may hold secrets: it travels in a TaskRequest, and never in a plan,
 * a journal, an event or a message.
 */
export interface StoreSettings {
  buckets?: Buckets;
}
