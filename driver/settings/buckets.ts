// Checks the `buckets` option. It may hold secrets, so no message shows a value that could be one.
import type { BucketOptions } from "../../base/store-options.js";
import { FlashoverError } from "../../base/errors.js";
import { accessPointArn, withWholeRoot } from "../../store/s3/bucket-names.js";
import type { Buckets } from "../../store/s3/bucket-options.js";
import { checkOptionNames } from "../checks/arguments.js";
import {
  brokenRule,
  hidden,
  isEndpoint,
  isPlainObject,
  matching,
  type SecretRule as Rule,
  parseSecretJson,
} from "./secret-options.js";

const flag: Rule = [(value) => typeof value === "boolean", "true or false"];
/** What a header can carry. */
const isWord = matching(/^[!-~]+$/);

const rules: Record<keyof BucketOptions, Rule> = {
  encryption: [matching(/^(AES256|aws:kms|aws:kms:dsse)$/), '"AES256", "aws:kms" or "aws:kms:dsse"'],
  kmsKey: [isWord, "the ARN of a KMS key"],
  requesterPays: flag,
  anonymous: flag,
  endpoint: [isEndpoint, "an http:// or https:// URL with no user, password or query"],
  region: [matching(/^[a-z\d]([a-z\d-]*[a-z\d])?$/i), "a name such as us-east-1"],
  credentials: [areKeys, "{ accessKeyId, secretAccessKey, sessionToken? }, each a string with no line break"],
};

export function checkBuckets(operation: string, name: string, buckets: unknown): void {
  const refusal = (problem: string): FlashoverError =>
    new FlashoverError("INVALID_ARGUMENT", `${operation}: ${name}${problem}.`);
  if (!isPlainObject(buckets))
    throw refusal(' must be an object of options by bucket, such as {"my-data": {"requesterPays": true}}');

  const seen = new Set<string>();
  for (const [key, given] of Object.entries(buckets)) {
    const bucket = bucketOf(key);
    if (!/^([\w.-]+|\*)$/.test(bucket) && (!accessPointArn(bucket) || bucket.includes("/")))
      throw refusal(` takes a bucket's name, an access point's ARN or "*" as a key, with no folder`);
    const entry = `[${JSON.stringify(key)}]`;
    if (seen.has(bucket)) throw refusal(`${entry} names a bucket for the second time`);
    seen.add(bucket);
    if (!isPlainObject(given))
      throw refusal(`${entry} must be an object with any of ${Object.keys(rules).join(", ")}`);
    checkOptionNames(name + entry, given, Object.keys(rules));
    const problem = brokenRule(given, rules);
    if (problem) throw refusal(entry + problem);
    const conflict = conflictIn(given);
    if (conflict) throw refusal(`${entry} ${conflict}`);
  }
}

/** A copy of a checked option, by the names that locations have. Printing it shows no keys. */
export function settledBuckets(buckets: Buckets): Buckets {
  const entries = Object.entries(buckets).map(([key, { credentials, ...rest }]) => {
    if (!credentials) return [bucketOf(key), rest];
    const { accessKeyId, secretAccessKey, sessionToken } = credentials;
    const keys = hidden({ accessKeyId, secretAccessKey, sessionToken });
    return [bucketOf(key), { ...rest, credentials: keys }];
  });
  return Object.fromEntries(entries) as Buckets;
}

/** For a command that makes no context. */
export function bucketsInEnvironment(): Buckets {
  const buckets = parseSecretJson(process.env.FLASHOVER_BUCKETS?.trim() || "{}");
  checkBuckets("flashover", "FLASHOVER_BUCKETS", buckets);
  return settledBuckets(buckets as Buckets);
}

function bucketOf(key: string): string {
  return withWholeRoot(key.replace(/^s3[an]?:\/\//, "").replace(/\/$/, ""));
}

function conflictIn({
  encryption,
  kmsKey,
  anonymous,
  endpoint,
  credentials,
  requesterPays,
}: BucketOptions): string | undefined {
  if (kmsKey && encryption === "AES256")
    return 'has a kmsKey, which the encryption "AES256" does not use. Leave one out';
  if (anonymous && (credentials || requesterPays))
    return `is anonymous, so it cannot have ${credentials ? "credentials" : "requesterPays"}. Leave one out`;
  if (endpoint && !anonymous && !credentials)
    return "has an endpoint, so it needs credentials, or anonymous: true. Your AWS credentials are not sent to another server";
  return undefined;
}

function areKeys(value: unknown): boolean {
  if (!isPlainObject(value)) return false;
  const { accessKeyId, secretAccessKey, sessionToken } = value;
  return (
    isWord(accessKeyId) &&
    matching(/^.+$/)(secretAccessKey) &&
    (sessionToken === undefined || isWord(sessionToken))
  );
}
