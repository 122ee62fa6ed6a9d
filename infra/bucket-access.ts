import { Aws } from "aws-cdk-lib";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { isDirectoryBucket } from "../store/s3/bucket-names.js";

/** A bucket, or an access point to one. */
export type BucketOrAccessPoint = IBucket | { readonly accessPointArn: string };

/** A part of a bucket, and what jobs may do there. */
export interface BucketAccess {
  bucket: BucketOrAccessPoint;
  keyPattern: string;
  write: boolean;
}

/** An upload in parts needs both. */
export const KEY_ACTIONS = ["kms:Decrypt", "kms:GenerateDataKey"];

/** Grants the calls that the store makes, which are fewer than `bucket.grantReadWrite` allows. */
export function grantAccess(grantee: IGrantable, { bucket, keyPattern, write }: BucketAccess): void {
  // With no condition on the prefix, as a job also looks in the folders above its input, for a table's log.
  const onBucket = ["s3:ListBucket", ...(write ? ["s3:ListBucketMultipartUploads"] : [])];
  const onObjects = [
    "s3:GetObject",
    ...(write ? ["s3:PutObject", "s3:DeleteObject", "s3:AbortMultipartUpload"] : []),
  ];

  if ("accessPointArn" in bucket) {
    const { accessPointArn } = bucket;
    Grant.addToPrincipal({ grantee, actions: onBucket, resourceArns: [accessPointArn] });
    Grant.addToPrincipal({
      grantee,
      actions: onObjects,
      resourceArns: [`${accessPointArn}/object/${keyPattern}`],
    });
  } else if (isDirectoryBucket(bucket.bucketName)) {
    Grant.addToPrincipal({
      grantee,
      actions: ["s3express:CreateSession"],
      // The name holds the zone, and no other bucket there can have it.
      resourceArns: [`arn:${Aws.PARTITION}:s3express:*:*:bucket/${bucket.bucketName}`],
      conditions: write ? undefined : { StringEquals: { "s3express:SessionMode": "ReadOnly" } },
    });
    bucket.encryptionKey?.grant(grantee, ...KEY_ACTIONS);
  } else {
    const allow = (resourceArn: string, actions: string[]): Grant =>
      Grant.addToPrincipalOrResource({ grantee, actions, resourceArns: [resourceArn], resource: bucket });
    allow(bucket.bucketArn, onBucket);
    allow(bucket.arnForObjects(keyPattern), onObjects);
    bucket.encryptionKey?.grant(grantee, ...(write ? KEY_ACTIONS : ["kms:Decrypt"]));
  }
}
