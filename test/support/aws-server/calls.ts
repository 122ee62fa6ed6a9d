import type { IncomingHttpHeaders } from "node:http";
import type { TaskRequest } from "../../../task-handler/protocol/messages.js";

/** One request, as the server recorded it. */
export interface Call {
  service: "s3" | "lambda";
  /** The API's name for it, such as GetObject or Invoke. */
  operation: string;
  by: "driver" | "handler";
  /** The access key that signed it. */
  accessKey: string;
  bucket?: string;
  key?: string;
  /** The `bucket/key` that a copy reads. */
  copySource?: string;
  /** The ARNs of the access points through which it reached the bucket, and a copy's source. */
  accessPoint?: string;
  sourcePoint?: string;
  /** What a DeleteObjects names. */
  keys?: string[];
  prefix?: string;
  range?: string;
  functionName?: string;
  task?: TaskRequest;
  /** Set once it has been answered. */
  status?: number;
  fault?: Fault["kind"];
}

export type Fault =
  /** Answers with this error, and does nothing. */
  | { kind: "error"; status: number; code: string; message?: string }
  /** Lambda's 429, or S3's 503 SlowDown. */
  | { kind: "throttle" }
  /** Closes the connection, or never answers, and does nothing. */
  | { kind: "reset" | "stall" }
  | { kind: "delay"; ms: number }
  /** Answers with a Date header this old, as a caller sees it that was paused while the reply waited. */
  | { kind: "staleDate"; ms: number }
  /** Does the work, and then closes the connection. */
  | { kind: "loseReply" }
  /** Sends half of the body, and then closes the connection or goes quiet. */
  | { kind: "resetBody" | "stallBody" }
  /** Deletes the object, or flips a bit in the range being read, before answering. */
  | { kind: "lose" | "corrupt" }
  /** DeleteObjects answers 200, and reports this code for its first key. */
  | { kind: "keepKey"; code: string }
  /** Ends the function's process this long into the invocation, and at the latest before it replies. */
  | { kind: "kill"; afterMs?: number }
  /** Runs the invocation again once it is done, and gives the first run's reply. */
  | { kind: "twice" };

/** Strings must be equal, and patterns must match. */
export type Match = { [Field in keyof Call]?: Call[Field] | RegExp } | ((call: Call) => unknown);

export function matches(call: Call, match: Match): boolean {
  if (typeof match === "function") return Boolean(match(call));
  return Object.entries(match).every(([field, wanted]) =>
    wanted instanceof RegExp ? wanted.test(String(call[field] ?? "")) : call[field] === wanted,
  );
}

export interface Request {
  method: string;
  /** Still percent-encoded. */
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** The region that the request was signed for. */
  region: string;
  signedAt: number;
  /** When its headers came, by the server's clock. */
  arrivedAt(): number;
}

export interface Answer {
  status?: number;
  headers?: Record<string, string | number | undefined>;
  body?: Buffer | string;
}

export class AwsError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message = code,
    readonly headers: Answer["headers"] = {},
  ) {
    super(message);
  }
}

export interface Service {
  describe(request: Request): Omit<Call, "service" | "by" | "accessKey">;
  answer(call: Call, request: Request, fault?: Fault): Answer | Promise<Answer>;
  admitsUnsigned?(call: Call): boolean;
  render(error: AwsError): Answer;
  throttle(): AwsError;
}
