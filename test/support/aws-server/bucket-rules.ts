// The ways in which real buckets differ from a plain one, as S3's API reference describes them.
import { createHash } from "node:crypto";
import { type Answer, AwsError, type Call, type Fault, type Request } from "./calls.js";
import { S3Service } from "./s3.js";
import { document } from "./xml.js";

export interface BucketRules {
  /** The console's policy for one folder: its objects, and listings whose prefix is in it. */
  folder?: string;
  objectLock?: boolean;
  /** A policy denies every new object that lacks these headers. */
  demands?: { encryption: string; kmsKey?: string };
  requesterPays?: boolean;
  /** Anyone may read and list. */
  isPublic?: boolean;
  /** The operations that another maker's store does not have. */
  lacks?: string[];
  /** As older stores do, it takes no newer checksum for a batch of deletes. */
  wantsMd5ToDelete?: boolean;
}

const READS = /^(GetObject|HeadObject|ListObjectsV2|ListMultipartUploads)$/;
const SESSION_MARK = "-session";
const denied = (message = "Access Denied") => new AwsError(403, "AccessDenied", message);
const invalid = (message: string) => new AwsError(400, "InvalidRequest", message);

/** S3 with rules by bucket, and access points. A bucket whose name ends in `--x-s3` is a directory bucket. */
export class S3WithRules extends S3Service {
  readonly rules = new Map<string, BucketRules>();
  /** The bucket behind each ARN. A request reaches one at `NAME-ACCOUNT.localhost`. */
  readonly accessPoints = new Map<string, string>();

  override describe(request: Request) {
    const host = /^([^.]+)\.localhost:/.exec(request.headers.host ?? "")?.[1];
    const accessPoint = [...this.accessPoints.keys()].find(
      (arn) => host === `${arn.split("/")[1]}-${arn.split(":")[4]}`,
    );
    const bucket = accessPoint ? this.accessPoints.get(accessPoint) : host;
    const call = super.describe(bucket ? { ...request, path: `/${bucket}${request.path}` } : request);
    const [, sourcePoint, sourceKey] = /^(arn:.+?)\/object\/(.+)/.exec(call.copySource ?? "") ?? [];
    return {
      ...call,
      accessPoint,
      ...(sourcePoint && { sourcePoint, copySource: `${this.accessPoints.get(sourcePoint)}/${sourceKey}` }),
      ...(request.query.has("session") && { operation: "CreateSession" }),
    };
  }

  admitsUnsigned({ bucket = "", operation }: Call): boolean {
    return this.rules.get(bucket)?.isPublic === true && READS.test(operation);
  }

  override answer(call: Call, given: Request, fault?: Fault): Answer {
    const rules = this.rules.get(call.bucket!) ?? {};
    // An unsigned request names no region.
    const request = { ...given, region: given.region ?? this.buckets.get(call.bucket!)!.region };
    const source = this.rules.get(call.copySource?.split("/")[0] ?? "");
    if (rules.lacks?.includes(call.operation)) throw new AwsError(501, "NotImplemented");
    if (
      (rules.requesterPays || source?.requesterPays) &&
      request.headers["x-amz-request-payer"] !== "requester"
    )
      throw denied();
    checkEncryption(call, request, rules);
    checkChecksum(call, request, rules);
    if (rules.folder) this.checkFolder(call, rules.folder);
    if (call.bucket!.endsWith("--x-s3")) return this.answerAsDirectory(call, request, fault);
    const answer = super.answer(call, request, fault);
    return {
      ...answer,
      headers: { ...answer.headers, "x-amz-server-side-encryption": rules.demands?.encryption },
    };
  }

  private checkFolder({ operation, bucket, key, prefix, keys = [key ?? prefix] }: Call, folder: string) {
    if (operation === "ListMultipartUploads" || !keys.every((each) => each?.startsWith(`${folder}/`)))
      throw denied();
    // S3 admits that a key is missing only to those who may list the whole bucket.
    if (/^(Get|Head)Object$/.test(operation) && !this.buckets.get(bucket!)!.objects.has(key!)) throw denied();
  }

  private answerAsDirectory(call: Call, request: Request, fault?: Fault): Answer {
    const { operation, accessKey, prefix = "", copySource } = call;
    const bucket = this.buckets.get(call.bucket!);
    if (!bucket) return super.answer(call, request, fault);
    if (request.region !== bucket.region) throw new AwsError(400, "AuthorizationHeaderMalformed");
    const hasSession = accessKey.endsWith(SESSION_MARK) && "x-amz-s3session-token" in request.headers;
    if (hasSession === (operation === "CreateSession" || copySource !== undefined)) throw denied();
    if (operation === "CreateSession") {
      const Expiration = new Date(Date.now() + 300_000).toISOString();
      const Credentials = {
        AccessKeyId: accessKey + SESSION_MARK,
        SecretAccessKey: "test",
        SessionToken: "test",
        Expiration,
      };
      return { body: document("CreateSessionResult", { Credentials }) };
    }
    if (copySource && this.buckets.get(copySource.split("/")[0])?.region !== bucket.region)
      throw invalid("The source is in another region");
    if (prefix && !prefix.endsWith("/")) throw invalid("Only prefixes that end in a delimiter are supported");
    if (operation !== "ListObjectsV2" || !request.query.has("delimiter"))
      return super.answer(call, request, fault);

    // The folders of unfinished uploads are listed too.
    const standIns = [...bucket.uploads.values()]
      .filter(
        ({ key }) => key.startsWith(prefix) && key.includes("/", prefix.length) && !bucket.objects.has(key),
      )
      .map(({ key }) => key);
    for (const key of standIns) bucket.put(key, "");
    try {
      return super.answer(call, request, fault);
    } finally {
      for (const key of standIns) bucket.objects.delete(key);
    }
  }
}

function checkEncryption({ operation, bucket, key }: Call, { headers }: Request, { demands }: BucketRules) {
  const encryption = headers["x-amz-server-side-encryption"];
  const kmsKey = headers["x-amz-server-side-encryption-aws-kms-key-id"];
  if (!/^(PutObject|CopyObject|CreateMultipartUpload)$/.test(operation)) {
    if (encryption)
      throw new AwsError(400, "InvalidArgument", "The encryption header is not supported for this operation");
  } else if (demands && (encryption !== demands.encryption || kmsKey !== demands.kmsKey)) {
    throw denied(
      `User: tester is not authorized to perform: s3:PutObject on resource: "arn:aws:s3:::${bucket}/${key}" ` +
        "with an explicit deny in a resource-based policy",
    );
  }
}

function checkChecksum({ operation }: Call, { headers, body }: Request, rules: BucketRules) {
  const md5 = headers["content-md5"];
  if (md5 && md5 !== createHash("md5").update(body).digest("base64")) throw new AwsError(400, "BadDigest");
  if (md5) return;
  if (rules.wantsMd5ToDelete && operation === "DeleteObjects")
    throw new AwsError(400, "MissingContentMD5", "Missing required header for this request: Content-Md5.");
  const hasOther = Object.keys(headers).some((name) => name.startsWith("x-amz-checksum-"));
  if (rules.objectLock && /^(PutObject|UploadPart)$/.test(operation) && !hasOther)
    throw invalid(
      "Content-MD5 OR x-amz-checksum- HTTP header is required for requests with Object Lock parameters",
    );
}
