import { Annotations, type Duration, RemovalPolicy } from "aws-cdk-lib";
import { BlockPublicAccess, Bucket, BucketEncryption, type IBucket } from "aws-cdk-lib/aws-s3";
import type { Construct } from "constructs";
import type { BucketAccess } from "./bucket-access.js";
import { WORK_PREFIX } from "./settings.js";

/** Where runs keep their intermediate data. */
export interface WorkArea extends BucketAccess {
  bucket: IBucket;
  prefix: string;
}

/** A new bucket. Jobs may use all of it, and only `work/` expires. */
export function createWorkArea(scope: Construct, retention: Duration): WorkArea {
  const prefix = WORK_PREFIX;
  const bucket = new Bucket(scope, "Bucket", {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    encryption: BucketEncryption.S3_MANAGED,
    enforceSSL: true,
    // Results may have been saved here. `flashover destroy` removes the bucket when they have not.
    removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    lifecycleRules: [
      { id: "IntermediateData", prefix: `${prefix}/`, expiration: retention },
      { id: "UnfinishedUploads", abortIncompleteMultipartUploadAfter: retention },
    ],
  });
  return { bucket, prefix, keyPattern: "*", write: true };
}

/** A corner of the user's bucket, under a name that their own data is unlikely to have. */
export function borrowWorkArea(
  scope: Construct,
  bucket: IBucket,
  name: string,
  retention: Duration,
): WorkArea {
  const prefix = `flashover-work/${name}`;
  if (bucket instanceof Bucket) {
    bucket.addLifecycleRule({
      prefix: `${prefix}/`,
      expiration: retention,
      noncurrentVersionExpiration: retention,
      abortIncompleteMultipartUploadAfter: retention,
    });
  } else {
    Annotations.of(scope).addWarningV2(
      "flashover:importedBucketLifecycle",
      `The CDK cannot add a lifecycle rule to an imported bucket. Add one that expires ${prefix}/, ` +
        "or run `flashover clean` from time to time: what a killed driver leaves there stays otherwise.",
    );
  }
  return { bucket, prefix, keyPattern: `${prefix}/*`, write: true };
}
