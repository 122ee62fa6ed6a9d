import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import type { IBucket } from "aws-cdk-lib/aws-s3";

/** A part of a bucket, and what jobs may do there. */
export interface BucketAccess {
  bucket: IBucket;
  keyPattern: string;
  write: boolean;
}

/** Grants the calls that the store makes, which are fewer than `bucket.grantReadWrite` allows. */
export function grantAccess(grantee: IGrantable, { bucket, keyPattern, write }: BucketAccess): void {
  const allow = (resourceArn: string, actions: string[]): Grant =>
    Grant.addToPrincipalOrResource({ grantee, actions, resourceArns: [resourceArn], resource: bucket });

  // With no condition on the prefix: S3 reports a missing key as 403 to whoever may not list the bucket.
  allow(bucket.bucketArn, ["s3:ListBucket", ...(write ? ["s3:ListBucketMultipartUploads"] : [])]);
  allow(bucket.arnForObjects(keyPattern), [
    "s3:GetObject",
    ...(write ? ["s3:PutObject", "s3:DeleteObject", "s3:AbortMultipartUpload"] : []),
  ]);
  bucket.encryptionKey?.grant(grantee, "kms:Decrypt", ...(write ? ["kms:GenerateDataKey"] : []));
}
