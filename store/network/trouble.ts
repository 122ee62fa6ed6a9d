// Which faults of AWS pass by themselves. It does not load the SDK.
import { type ErrorCode, FlashoverError } from "../../base/errors.js";
import { type AwsFault, faultOf } from "../aws.js";

/** A fault that is worth waiting out. It is JSON, so that a task can report it. */
export interface Trouble {
  /** No whole answer came; the service said that it cannot serve now; or the keys have expired. */
  kind: "silent" | "unavailable" | "credentials";
  /** Such as "InternalError: Please try again". */
  cause: string;
}

/** How a call ended that met trouble to the last. */
export interface Outage extends Trouble {
  waitedMs: number;
  /** The service has answered, so its address is right. */
  wasReached: boolean;
}

export class OutageError extends FlashoverError {
  constructor(
    code: ErrorCode,
    message: string,
    readonly outage: Outage,
    options?: ErrorOptions,
  ) {
    super(code, message, options);
  }
}

/** The outage behind an error, however it has been wrapped. */
export function outageBehind(error: unknown, depth = 4): Outage | undefined {
  if (error instanceof OutageError) return error.outage;
  return error instanceof Error && depth > 0 ? outageBehind(error.cause, depth - 1) : undefined;
}

/** A connection that went quiet, or ended too soon. */
export class NoAnswer extends Error {
  override name = "NoAnswer";
}

/** All that the SDK calls throttling. KMS's reach us through S3 and Lambda, with status 400. */
const THROTTLED =
  /Throttl|^(SlowDown|TooManyRequests|PriorRequestNotComplete|TransactionInProgress|ProvisionedThroughputExceeded|(Bandwidth|Request)?LimitExceeded)/;
/** The codes of sockets, DNS, TLS and HTTP's parser. Node's other `ERR_` codes are mistakes in a call. */
const OF_THE_NETWORK = /^(?!ERR_)[A-Z][A-Z_]+$|^ERR_(SOCKET|STREAM_PREMATURE|TLS|SSL)/;

export function isThrottle({ name, status }: AwsFault): boolean {
  return status === 429 || THROTTLED.test(name);
}

/**
 * The SDK sets its clock by the date of each reply, which is old if this process was paused before it read it.
 * The refusal that follows sets the clock right, so the request can be sent again at once.
 */
export function isMistimed({ name, message, clockCorrected }: AwsFault): boolean {
  return (
    clockCorrected ||
    /^(RequestTimeTooSkewed|RequestExpired)/.test(name) ||
    /^Signature (expired|not yet current)/.test(message)
  );
}

export function troubleOf(error: unknown): Trouble | undefined {
  if (error instanceof FlashoverError) return undefined;
  const fault = faultOf(error);
  const { name, status = 0 } = fault;
  const cause = causeOf(error);
  if ((status >= 500 && status !== 501) || isThrottle(fault)) return { kind: "unavailable", cause };
  const { code } = Object(error) as { code?: unknown };
  const isSilent =
    error instanceof NoAnswer ||
    name === "TimeoutError" ||
    name === "RequestTimeout" ||
    (status < 300 && typeof code === "string" && OF_THE_NETWORK.test(code));
  return isSilent ? { kind: "silent", cause } : undefined;
}

export function causeOf(error: unknown): string {
  const { name, message } = faultOf(error);
  const { code } = Object(error) as { code?: unknown };
  if (error instanceof NoAnswer) return message;
  // The SDK calls a refused or reset connection a TimeoutError.
  const label = typeof code === "string" ? code : name;
  const text = message.split("\n")[0].replace(/^@smithy\S+ - /, "");
  return text.includes(label) ? text : `${label}: ${text}`;
}

/** Such as "45 s" or "5 minutes". */
export function spanOf(ms: number): string {
  return ms < 120_000 ? `${Math.round(ms / 1000)} s` : `${Math.round(ms / 60_000)} minutes`;
}
