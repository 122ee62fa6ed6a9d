// The refusals whose remedy is an option of the bucket, or a grant other than the usual one.
import type { BucketOptions } from "../../base/store-options.js";
import type { ErrorCode } from "../../base/errors.js";
import { type AwsFault, faultOf } from "../aws.js";
import { accessPointArn, isDirectoryBucket } from "./bucket-names.js";

export interface Advice {
  /** Set where the usual explanation would mislead, and `text` takes its place. Otherwise `text` follows it. */
  code?: ErrorCode;
  text: string;
}

interface Reached {
  bucket: string;
  options: BucketOptions;
}

const reachedBy = new WeakMap<object, Reached>();

/** Remembers how the bucket was reached when the SDK threw this. */
export function noteRefusal(error: unknown, bucket: string, options: BucketOptions): void {
  if (typeof error === "object" && error !== null) reachedBy.set(error, { bucket, options });
}

/** Whether an error that `Requests.send` threw says that the store lacks the call, as S3-compatible ones may. */
export function isUnsupported(error: unknown): boolean {
  const { name, status } = faultOf(error instanceof Error ? error.cause : undefined);
  return status === 501 || name === "NotImplemented";
}

export function adviceOn(error: unknown, changes: boolean): Advice | undefined {
  const reached = reachedBy.get(error as object);
  if (!reached) return undefined;
  const fault = faultOf(error);
  const { anonymous, endpoint, credentials } = reached.options;
  if (anonymous && fault.status === 403) {
    const text = `access denied. It is missing, or not open to the public. Check the path, or remove \`anonymous\` from ${entryOf(reached)}.`;
    return { code: "ACCESS_DENIED", text };
  }
  const onOwnKeys = endpoint !== undefined || credentials ? adviceOnOwnKeys(fault, reached) : undefined;
  return onOwnKeys ?? adviceOnKms(fault, reached) ?? adviceOnGrant(fault, reached, changes);
}

/** Neither `flashover deploy` nor `aws sso login` helps with these. */
function adviceOnOwnKeys({ name, message, status }: AwsFault, reached: Reached): Advice | undefined {
  const { endpoint } = reached.options;
  const said = `${endpoint ?? "S3"} answered ${status} (${name}: ${message}).`;
  if (/^(AuthorizationHeaderMalformed|InvalidRegion)/.test(name))
    return { code: "AWS_SETUP", text: `${said} Set \`region\` in ${entryOf(reached)}.` };
  if (name === "AccessDenied") {
    const text = `${said} The \`credentials\` in ${entryOf(reached)} must allow it, and a policy may demand \`encryption\` there.`;
    return { code: "ACCESS_DENIED", text };
  }
  if (status === 401 || status === 403 || /Token/.test(name)) {
    // The answer to a HEAD has no name.
    const code = /Key|Signature|Token/.test(name) ? "AWS_SETUP" : "ACCESS_DENIED";
    return { code, text: `${said} Check the \`credentials\` in ${entryOf(reached)}.` };
  }
  if (status !== undefined || endpoint === undefined) return undefined;
  return {
    text: `Check that ${endpoint}, the bucket's \`endpoint\`, can be reached from the driver and from the tasks.`,
  };
}

function adviceOnKms({ name, message, status }: AwsFault, reached: Reached): Advice | undefined {
  if (/^KMS\.(NotFound|Disabled|InvalidKeyUsage|KMSInvalidState|InvalidState)/.test(name)) {
    const which = reached.options.kmsKey ? `\`kmsKey\` in ${entryOf(reached)}` : "the bucket's KMS key";
    const text = `its KMS key cannot be used (${name}: ${message}). Check that ${which} is enabled, and is in the bucket's region.`;
    return { code: "AWS_SETUP", text };
  }
  if (name !== "KMS.AccessDeniedException" && !(status === 403 && /\bkms:[A-Z]/.test(message)))
    return undefined;
  const key = /arn:[\w-]+:kms:[\w-]+:\d+:key\/[\w-]+/.exec(message)?.[0] ?? "KEY-ARN";
  const text =
    `access to its KMS key is denied. \`flashover deploy --kms-key ${key}\`, or grantKey in the CDK, grants it to ` +
    `the function and the driver's policy. The key's own policy must allow them too. S3 said: ${message}.`;
  return { code: "ACCESS_DENIED", text };
}

function adviceOnGrant(
  { name, message, status }: AwsFault,
  reached: Reached,
  changes: boolean,
): Advice | undefined {
  const { bucket, options } = reached;
  const set = (option: string): string => `buckets: { "${accessPointArn(bucket) ?? bucket}": { ${option} } }`;
  if (name === "CredentialsProviderError")
    return changes
      ? undefined
      : { text: `A public bucket needs none, with the option ${set("anonymous: true")}.` };
  if (status !== 403 || name !== "AccessDenied") return undefined;

  if (isDirectoryBucket(bucket)) {
    const [flag, method] = changes ? ["write", "grantReadWrite"] : ["read", "grantRead"];
    const text =
      `access denied. A directory bucket needs s3express:CreateSession. \`flashover deploy --${flag} ${bucket}\`, or ` +
      `${method} in the CDK, grants that to the function and the driver's policy. S3 said: ${message}.`;
    return { code: "ACCESS_DENIED", text };
  }
  const encrypt =
    options.encryption || options.kmsKey
      ? `other encryption, change \`encryption\` or \`kmsKey\` in ${entryOf(reached)}`
      : `encryption, set the option ${set('encryption: "AES256"')}, or \`kmsKey\` there`;
  if (/s3:PutObject.* explicit deny/.test(message)) {
    const text = `a policy forbids it, so no grant helps. If the policy demands ${encrypt}. S3 said: ${message}.`;
    return { code: "ACCESS_DENIED", text };
  }
  if (accessPointArn(bucket))
    return {
      text: "The bucket behind the access point must allow it too, by a policy that delegates to it.",
    };
  // S3 gives its reason only to callers of the bucket's own organization.
  if (message !== "Access Denied") return undefined;
  const guesses = [
    ...(options.requesterPays
      ? []
      : [`If the requester pays there, set the option ${set("requesterPays: true")}.`]),
    ...(changes ? [`If its policy demands ${encrypt}.`] : []),
  ];
  return guesses.length > 0 ? { text: guesses.join(" ") } : undefined;
}

function entryOf({ bucket }: Reached): string {
  return `the \`buckets\` option for ${accessPointArn(bucket) ?? bucket}`;
}
