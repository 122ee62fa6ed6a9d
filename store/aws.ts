// What the S3 store and the Lambda backend have in common. It does not load the SDK.
import { FlashoverError, messageOf } from "../base/errors.js";

const agent = {
  keepAlive: true,
  // The SDK's default of 50 would queue the rest out of sight. Callers limit themselves.
  maxSockets: Infinity,
  maxFreeSockets: 1024,
  // Applies to idle sockets only, which are better closed by us than found closed.
  timeout: 15_000,
};

/** The SDK retries nothing: its shared token bucket runs dry under load, and a repeated Invoke runs a task twice. */
export const clientSettings = {
  maxAttempts: 1,
  requestHandler: { httpAgent: agent, httpsAgent: agent },
};

/** What an error of the SDK says. `status` is undefined when no answer came. */
export interface AwsFault {
  name: string;
  message: string;
  status?: number;
  /** This machine's clock is off, and the SDK allows for it from now on. */
  clockCorrected: boolean;
}

export function faultOf(error: unknown): AwsFault {
  const { name, code, $metadata } = Object(error) as {
    name?: string;
    code?: string;
    $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
  };
  return {
    name: name ?? "Error",
    // A connection that fails on every address has a code and no message.
    message: (messageOf(error) || code || "no reason given").replace(/\.$/, ""),
    status: $metadata?.httpStatusCode,
    // The SDK sets this on any error while the clock is off, not only on those that it caused.
    clockCorrected:
      $metadata?.clockSkewCorrected === true && /Skewed|Signature|RequestExpired/.test(name ?? ""),
  };
}

/** An SDK error as a `cause`, without the raw response: printed, that is pages long and shows the request's token. */
export function because(error: unknown): ErrorOptions {
  if (error instanceof Error && Object.hasOwn(error, "$response"))
    Object.defineProperty(error, "$response", { enumerable: false });
  return { cause: error };
}

const REFUSED_CREDENTIALS =
  /^(ExpiredToken|InvalidToken|TokenRefreshRequired|InvalidAccessKeyId|SignatureDoesNotMatch|InvalidSignature|UnrecognizedClient)/;

/** The error for a fault in the credentials or the region, if that is what it is. */
export function setupError(cause: unknown): FlashoverError | undefined {
  if (cause instanceof FlashoverError) return cause;
  const { name, message } = faultOf(cause);
  const explained = (text: string): FlashoverError => new FlashoverError("AWS_SETUP", text, because(cause));
  if (message.startsWith("Region is missing"))
    return explained("No AWS region is set. Set AWS_REGION, or give your profile one with `aws configure`.");
  if (message.startsWith("Region not accepted"))
    return explained(`${message}. Set AWS_REGION to a name such as us-east-1.`);
  if (name === "CredentialsProviderError" || name === "TokenProviderError") {
    return explained(
      `No AWS credentials were found (${message}). Run \`aws configure\` or \`aws sso login\`, ` +
        "or set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.",
    );
  }
  if (!REFUSED_CREDENTIALS.test(name)) return undefined;
  return explained(
    `AWS refused the credentials (${name}: ${message}). Renew them, for example with \`aws sso login\`, ` +
      "and check which are in use with `aws sts get-caller-identity`.",
  );
}

const PATIENCE_TICKS = 4;

/**
 * Calls `giveUp` if `work` has not settled after `ms`. Time is counted in ticks, so that a function which
 * blocks the event loop does not make an answer that is already waiting look overdue.
 */
export async function within<T>(ms: number, work: Promise<T>, giveUp: () => void): Promise<T> {
  let ticks = 0;
  const timer = setInterval(() => ++ticks === PATIENCE_TICKS && giveUp(), ms / PATIENCE_TICKS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
  }
}
