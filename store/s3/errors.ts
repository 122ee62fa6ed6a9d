import { FlashoverError } from "../../base/errors.js";
import { type AwsFault, because, faultOf, setupError } from "../aws.js";
import { causeOf, isMistimed, isThrottle, spanOf } from "../network/trouble.js";
import { adviceOn } from "./refusals.js";

export type Verb = "read" | "list" | "write" | "delete";

const actions: Record<Verb, string> = {
  read: "s3:GetObject and s3:ListBucket",
  list: "s3:ListBucket",
  write: "s3:PutObject",
  delete: "s3:DeleteObject, s3:ListBucketMultipartUploads and s3:AbortMultipartUpload",
};

const PASSING_FAULTS = new Set([
  "RequestTimeout",
  "OperationAborted",
  "ConditionalRequestConflict",
  "IncompleteBody",
  "BadDigest",
  "XAmzContentSHA256Mismatch",
]);

export function splitLocation(location: string): { Bucket: string; Key: string } {
  const [Bucket, ...path] = location.slice("s3://".length).split("/");
  return { Bucket, Key: path.join("/") };
}

/** Whether the same request may succeed later. A failure with a 2xx status is a body that broke. */
export function mayPass(fault: AwsFault): boolean {
  const { name, status } = fault;
  if (status === undefined || status < 300 || isMistimed(fault)) return true;
  return (status >= 500 && status !== 501) || isThrottle(fault) || PASSING_FAULTS.has(name);
}

export function explain(
  verb: Verb,
  location: string,
  cause: unknown,
  tries = 1,
  waitedMs = 0,
): FlashoverError {
  const advice = adviceOn(cause, verb === "write" || verb === "delete");
  if (advice?.code)
    return new FlashoverError(advice.code, `Cannot ${verb} ${location}: ${advice.text}`, because(cause));
  const usual = explainPlainly(
    verb,
    location,
    cause,
    `${tries} ${tries === 1 ? "try" : "tries"}${waitedMs >= 5000 ? ` in ${spanOf(waitedMs)}` : ""}`,
  );
  return advice ? new FlashoverError(usual.code, `${usual.message} ${advice.text}`, because(cause)) : usual;
}

function explainPlainly(verb: Verb, location: string, cause: unknown, effort: string): FlashoverError {
  const known = setupError(cause);
  if (known) return known;
  const fault = faultOf(cause);
  const { name, message, status } = fault;
  const { Bucket } = splitLocation(location);
  const start = `Cannot ${verb} ${location}`;
  const failure = (code: FlashoverError["code"], text: string): FlashoverError =>
    new FlashoverError(code, text, because(cause));

  if (name === "NoSuchBucket")
    return failure("NOT_FOUND", `${start}: the bucket ${Bucket} does not exist. Check its name.`);
  if (status === 404 && name !== "NoSuchUpload")
    return failure("NOT_FOUND", `${start}: it does not exist. Check the path.`);
  if (status === 412) {
    return failure(
      "INPUT_CHANGED",
      `${location} changed while the job was using it. Run the job again once nothing writes to it.`,
    );
  }
  if (name === "InvalidObjectState")
    return failure("BAD_INPUT", `${start}: it is archived. Restore it first.`);
  if (status === 403) {
    const detail = name === "AccessDenied" && message !== "Access Denied" ? ` S3 said: ${message}.` : "";
    return failure("ACCESS_DENIED", `${start}: access denied. ${missingGrant(verb, Bucket)}${detail}`);
  }
  if (!mayPass(fault))
    return failure("STORE_FAILED", `${start}: S3 answered ${status} (${name}: ${message}).`);
  const remedy =
    status === undefined
      ? "Check the network, AWS_REGION and AWS_ENDPOINT_URL; a function in a VPC needs a route to S3."
      : "Run the job again, with a lower maxConcurrency if S3 asks to slow down.";
  return failure("STORE_FAILED", `${start} after ${effort} (${causeOf(cause)}). ${remedy}`);
}

function missingGrant(verb: Verb, bucket: string): string {
  const [flag, method] =
    verb === "read" || verb === "list" ? ["read", "grantRead"] : ["write", "grantReadWrite"];
  const who = process.env.AWS_LAMBDA_FUNCTION_NAME ? "The function's role needs" : "Your credentials need";
  return (
    `${who} ${actions[verb]} on the bucket ${bucket}. ` +
    `\`flashover deploy --${flag} ${bucket}\`, or ${method} in the CDK, grants that to the function and the driver's policy.`
  );
}
