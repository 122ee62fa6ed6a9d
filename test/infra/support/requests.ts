import type { Call as RecordedCall } from "../../support/aws-server/index.js";
import type { Call } from "./iam.js";
import { account, region } from "./stacks.js";

/** What IAM is asked for each operation, and whether about the bucket or the object. */
const s3Actions = {
  HeadBucket: ["bucket", "s3:ListBucket"],
  ListObjectsV2: ["bucket", "s3:ListBucket"],
  ListMultipartUploads: ["bucket", "s3:ListBucketMultipartUploads"],
  GetObject: ["object", "s3:GetObject"],
  HeadObject: ["object", "s3:GetObject"],
  PutObject: ["object", "s3:PutObject"],
  CopyObject: ["object", "s3:PutObject"],
  CreateMultipartUpload: ["object", "s3:PutObject"],
  UploadPart: ["object", "s3:PutObject"],
  UploadPartCopy: ["object", "s3:PutObject"],
  CompleteMultipartUpload: ["object", "s3:PutObject"],
  AbortMultipartUpload: ["object", "s3:AbortMultipartUpload"],
  DeleteObject: ["object", "s3:DeleteObject"],
  DeleteObjects: ["object", "s3:DeleteObject"],
};

/** The permissions that a recorded call needs on AWS. */
export function permissionsFor(call: RecordedCall): Call[] {
  const { service, operation, bucket, key, keys = [key], copySource, functionName, status } = call;
  if (service === "lambda") {
    const action = `lambda:${operation === "Invoke" ? "InvokeFunction" : operation}`;
    const arn = `arn:aws:lambda:${region}:${account}:function:${functionName}`;
    return [{ action, resource: operation === "GetAccountSettings" ? "*" : arn }];
  }
  if (!(operation in s3Actions)) throw new Error(`Add the permission that ${operation} needs to this table`);
  const [scope, action] = s3Actions[operation];
  const on = (action: string, path: string) => ({ action, resource: `arn:aws:s3:::${path}` });
  return [
    ...(scope === "bucket" ? [on(action, bucket)] : keys.map((each) => on(action, `${bucket}/${each}`))),
    ...(copySource ? [on("s3:GetObject", copySource)] : []),
    // Without it, S3 would have answered 403.
    ...(status === 404 ? [on("s3:ListBucket", bucket)] : []),
  ];
}
