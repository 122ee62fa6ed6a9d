import type { BucketOptions } from "../../base/store-options.js";

/** By a bucket's name, an access point's ARN, or `*` for all that are not named. */
export type Buckets = Record<string, BucketOptions>;

const NO_OPTIONS: BucketOptions = {};

export function optionsOf(buckets: Buckets, bucket: string): BucketOptions {
  return Object.hasOwn(buckets, bucket) ? buckets[bucket] : (buckets["*"] ?? NO_OPTIONS);
}
