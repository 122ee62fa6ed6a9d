import type { HdfsSettings } from "./hdfs/options.js";
import type { Buckets } from "./s3/bucket-options.js";

/**
 * How the stores are reached. It is JSON, and may hold secrets: it travels in a TaskRequest, and never in a plan,
 * a journal, an event or a message.
 */
export interface StoreSettings {
  buckets?: Buckets;
  hdfs?: HdfsSettings;
  /** The longest that an outage is waited for. */
  maxOutageMs?: number;
  /** Set by a task for itself and its threads, whose patience depends on it. In epoch milliseconds. */
  task?: { startedMs: number; deadlineMs?: number };
}
