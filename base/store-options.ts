// The public options of the stores. They are here so that the package's types reach none of the stores' own.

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

/** How to reach one HDFS cluster. */
export interface HdfsOptions {
  /** The web address of the name node, such as `http://namenode:9870`, or those of all that may be active. */
  address?: string | readonly string[];
  /** Who to act as. By default `HADOOP_USER_NAME`, or else the user who runs the driver. */
  user?: string;
  /** A delegation token in its URL-safe form, in place of `user`. It is sent to this cluster only. */
  delegationToken?: string;
  /** The certificates, in PEM, of the authorities to trust for `https`, in place of Node's. */
  ca?: string;
}
