/** How one bucket is reached. */
export interface BucketOptions {
  /** The encryption header of every write, for a policy that demands one. By default none is sent. */
  encryption?: "AES256" | "aws:kms" | "aws:kms:dsse";
  /** The ARN of the KMS key of every write. With it, `encryption` is `aws:kms` by default. */
  kmsKey?: string;
  /** Agrees to pay for the requests and the transfer. */
  requesterPays?: boolean;
  /** Signs nothing, so that a public bucket needs no credentials. */
  anonymous?: boolean;
  /** The URL of an S3-compatible store. It needs `credentials` or `anonymous`. */
  endpoint?: string;
  /** The region to sign for, where it cannot be found out. */
  region?: string;
  /** Keys for this bucket alone. They go to each task with its invocation, and are stored nowhere. */
  credentials?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
}

/** By a bucket's name, an access point's ARN, or `*` for all that are not named. */
export type Buckets = Record<string, BucketOptions>;

const NO_OPTIONS: BucketOptions = {};

export function optionsOf(buckets: Buckets, bucket: string): BucketOptions {
  return Object.hasOwn(buckets, bucket) ? buckets[bucket] : (buckets["*"] ?? NO_OPTIONS);
}
