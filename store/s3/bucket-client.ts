// Makes a client that reaches a bucket as its options and its kind ask, whatever command it is given.
import { S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import type { BucketOptions } from "../../base/store-options.js";
import { accessPointArn, isDirectoryBucket, regionInName } from "./bucket-names.js";
import { type Buckets, optionsOf } from "./bucket-options.js";
import { addMd5OnDemand } from "./content-md5.js";
import { noteRefusal } from "./refusals.js";
import { Sessions } from "./sessions.js";

/** The members of commands' inputs that are read or set here. */
interface Input {
  Bucket: string;
  CopySource?: string;
  RequestPayer?: "requester";
  ServerSideEncryption?: string;
  SSEKMSKeyId?: string;
}

/** S3 refuses the encryption headers on any other. */
const STARTS_AN_OBJECT = new Set(["PutObjectCommand", "CopyObjectCommand", "CreateMultipartUploadCommand"]);
/** What other stores take where no region is set, and where a public bucket's own can be asked. */
const FIRST_REGION = "us-east-1";

/** Buckets with the same text here can share a client. */
export function clientKey(buckets: Buckets, bucket: string): string {
  const isPlain = !accessPointArn(bucket) && !isDirectoryBucket(bucket);
  return JSON.stringify([buckets, isPlain && !Object.hasOwn(buckets, bucket) ? "*" : bucket]);
}

/** `common.region` is the one that S3 has named, if it has. */
export function bucketClient(buckets: Buckets, bucket: string, common: S3ClientConfig): S3Client {
  const options = optionsOf(buckets, bucket);
  const client: S3Client = new S3Client({
    ...common,
    ...addressOf(bucket, options, common),
    ...signingOf(options),
    s3ExpressIdentityProvider: new Sessions(() => client),
  });
  client.middlewareStack.add(
    (next, { commandName = "" }) =>
      async (args) => {
        const input = withOptions(args.input as Input, commandName, buckets);
        try {
          return await next({ ...args, input });
        } catch (error) {
          noteRefusal(error, input.Bucket, options);
          throw error;
        }
      },
    { step: "initialize", name: "flashoverBucketOptions" },
  );
  addMd5OnDemand(client);
  return client;
}

function addressOf(bucket: string, options: BucketOptions, common: S3ClientConfig): S3ClientConfig {
  const { endpoint, anonymous } = options;
  const region = common.region ?? options.region ?? regionInName(bucket);
  // The SDK refuses to address these by path.
  const needsOwnHost = accessPointArn(bucket) !== undefined || isDirectoryBucket(bucket);
  const forcePathStyle = !needsOwnHost && (endpoint !== undefined || common.forcePathStyle);
  if (endpoint === undefined)
    return {
      forcePathStyle,
      region: region ?? (anonymous ? process.env.AWS_REGION || FIRST_REGION : undefined),
    };
  // What is set for AWS does not hold for another store.
  return {
    forcePathStyle,
    endpoint,
    region: region ?? FIRST_REGION,
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
  };
}

function signingOf({ anonymous, credentials }: BucketOptions): S3ClientConfig {
  // The SDK marks the object that it is given.
  if (!anonymous) return credentials ? { credentials: { ...credentials } } : {};
  return {
    credentials: { accessKeyId: "", secretAccessKey: "" },
    signer: { sign: async (request) => request },
  };
}

function withOptions(given: Input, command: string, buckets: Buckets): Input {
  const input = { ...given };
  const { kmsKey, encryption = kmsKey && "aws:kms", requesterPays } = optionsOf(buckets, input.Bucket);
  if (encryption && STARTS_AN_OBJECT.has(command))
    Object.assign(input, { ServerSideEncryption: encryption, SSEKMSKeyId: kmsKey });
  if (requesterPays) input.RequestPayer = "requester";
  if (input.CopySource === undefined) return input;

  const [root, ...names] = input.CopySource.split("/");
  const source = decodeURIComponent(root);
  const arn = accessPointArn(source);
  if (arn) input.CopySource = [arn, "object", ...names].join("/");
  if (optionsOf(buckets, source).requesterPays) input.RequestPayer = "requester";
  return input;
}
