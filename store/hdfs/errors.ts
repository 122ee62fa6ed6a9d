import { FlashoverError } from "../../base/errors.js";
import { QuotaError } from "../quota-error.js";
import type { Cluster } from "./cluster.js";
import type { Fault } from "./http-call.js";

export type Verb = "read" | "list" | "write" | "delete";

const LONGEST_QUOTE = 400;

/** A name node that is starting or busy asks to be tried again. A plain IOException is mostly a data node's loss. */
const PASSING = /^(Retriable|SafeMode|IO|EOF|Connect|Socket\w*|BlockMissing|NotReplicatedYet)Exception$/;

/** No wait mends a wrong host name, a wrong protocol or a certificate that is not trusted. */
const WRONG_ADDRESS = /^(ENOTFOUND|EPROTO|HPE_|ERR_SSL_|ERR_TLS_|UNABLE_TO_)|CERT/;

/** A standby that is given a token wraps its refusal in a SecurityException. */
export function isStandby({ message, details: { exception } }: Fault): boolean {
  return /StandbyException|ObserverRetryOnActive/.test(
    exception === "SecurityException" ? message : (exception ?? ""),
  );
}

export function isMissing({ message, details: { exception } }: Fault): boolean {
  if (exception === "FileNotFoundException" || exception === "ParentNotDirectoryException") return true;
  return exception === "AccessControlException" && message.includes("is not a directory");
}

/** Whether the same request to the same server may succeed later. */
export function mayPass({ details: { status, exception, code } }: Fault): boolean {
  if (status === undefined) return !WRONG_ADDRESS.test(code ?? "");
  return exception ? PASSING.test(exception) : status >= 500 || status === 429;
}

export function changed(location: string): FlashoverError {
  return new FlashoverError(
    "INPUT_CHANGED",
    `${location} changed while the job was using it. Run the job again once nothing writes to it.`,
  );
}

export function missing(verb: Verb, location: string): FlashoverError {
  return new FlashoverError("NOT_FOUND", `Cannot ${verb} ${location}: it does not exist. Check the path.`);
}

export function explain(verb: Verb, location: string, cluster: Cluster, fault: Fault): FlashoverError {
  const { origin, role, status, exception, code, wantsKerberos } = fault.details;
  const said = quoted(fault, cluster);
  const option = (name: string): string => `hdfs["${cluster.name}"].${name}`;
  const failure = (kind: FlashoverError["code"], text: string): FlashoverError =>
    new FlashoverError(kind, `Cannot ${verb} ${location}: ${text}`);
  const askForToken = `Get a delegation token with a tool that does, and pass it as ${option("delegationToken")}.`;

  if (isMissing(fault) && verb === "read") return missing(verb, location);
  if (isStandby(fault)) {
    return failure(
      "STORE_FAILED",
      `only a standby name node answers at ${cluster.addresses.join(" or ")}. List every name node in ${option("address")}, and check that one is active.`,
    );
  }
  if (wantsKerberos)
    return failure(
      "ACCESS_DENIED",
      `${origin} asks for Kerberos, which Flashover does not speak. ${askForToken}`,
    );
  if (exception === "InvalidToken" || (cluster.delegationToken && exception === "SecurityException"))
    return failure(
      "ACCESS_DENIED",
      `HDFS refused the delegation token (${said}). Renew it, or get a new one.`,
    );
  if (status === 401 || exception === "AccessControlException" || exception === "SecurityException") {
    const who = cluster.user
      ? `Check its owner and mode, or set ${option("user")}.`
      : "Check its owner and mode.";
    return failure("ACCESS_DENIED", `permission denied (${said}). ${who}`);
  }
  if (exception?.endsWith("QuotaExceededException"))
    return new QuotaError(`Cannot ${verb} ${location}: ${said}`);
  if (exception) return failure("STORE_FAILED", `the ${role} at ${origin} failed (${exception}: ${said}).`);

  const remedy = /CERT|^UNABLE_TO_/.test(code ?? "")
    ? `Pass the certificate of its authority as ${option("ca")}.`
    : role === "data node"
      ? "The driver and the workers must reach every data node, by the name that the name node gives."
      : `Check that it is up and within reach, or set ${option("address")} to its web address, whose port is mostly 9870.`;
  const problem = status === undefined ? "cannot be used" : `answered ${status}, and not as WebHDFS does`;
  return failure("STORE_FAILED", `the ${role} at ${origin} ${problem} (${said}). ${remedy}`);
}

/** What the server said, in one line. A server may repeat the URL that it was sent. */
function quoted({ message }: Fault, { delegationToken }: Cluster): string {
  const safe = delegationToken ? message.replaceAll(delegationToken, "…") : message;
  return safe
    .split(/\n\s+at /)[0]
    .replace(/\s+/g, " ")
    .trim()
    .slice(0, LONGEST_QUOTE)
    .replace(/\.$/, "");
}
