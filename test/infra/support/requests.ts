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
  const { accessPoint, sourcePoint } = call;
  const source = copySource ? on("s3:GetObject", copySource, sourcePoint) : [];
  if (operation === "CreateSession") return on("s3:PutObject", bucket);
  if (!(operation in s3Actions)) throw new Error(`Add the permission that ${operation} needs to this table`);
  const [scope, action] = s3Actions[operation];
  const paths = scope === "bucket" ? [bucket] : keys.map((each) => `${bucket}/${each}`);
  return [
    ...paths.flatMap((path) => on(action, path, accessPoint)),
    ...source,
    // Without it, S3 would have answered 403.
    ...(status === 404 ? on("s3:ListBucket", bucket, accessPoint) : []),
  ];
}

function on(action: string, path: string, accessPoint?: string): Call[] {
  const [bucket, ...key] = path.split("/");
  if (bucket.endsWith("--x-s3")) {
    const context = { "s3express:SessionMode": /Get|List/.test(action) ? "ReadOnly" : "ReadWrite" };
    return [
      {
        action: "s3express:CreateSession",
        resource: `arn:aws:s3express:${region}:${account}:bucket/${bucket}`,
        context,
      },
    ];
  }
  if (!accessPoint) return [{ action, resource: `arn:aws:s3:::${path}` }];
  // AWS's reference, and so the simulator, does not say on what this one is granted.
  if (action === "s3:ListBucketMultipartUploads") return [];
  // The bucket behind it is taken to delegate to its access points.
  return [{ action, resource: key.length > 0 ? `${accessPoint}/object/${key.join("/")}` : accessPoint }];
}
