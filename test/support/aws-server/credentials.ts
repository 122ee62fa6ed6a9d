import { randomUUID } from "node:crypto";
import { AwsError, type Call, type Request } from "./calls.js";

export interface TemporaryKeys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken: string;
  expiration: Date;
}

/** Which access keys have expired. A key that is not mentioned here is good for ever. */
export class Credentials {
  private readonly expiries = new Map<string, number>();
  private readonly tokens = new Map<string, string>();

  constructor(private readonly now: () => number) {}

  /** Keys as STS gives them: good only with their token, and until the server's clock passes their expiry. */
  issue(lifetimeMs = 3_600_000): TemporaryKeys {
    const keys = {
      accessKeyId: `temporary-${randomUUID()}`,
      secretAccessKey: "test",
      sessionToken: randomUUID(),
      expiration: new Date(this.now() + lifetimeMs),
    };
    this.tokens.set(keys.accessKeyId, keys.sessionToken);
    this.expiries.set(keys.accessKeyId, keys.expiration.getTime());
    return keys;
  }

  /** Refuses this key from now on, whoever made it. */
  expire(accessKeyId: string): void {
    this.expiries.set(accessKeyId, -Infinity);
  }

  forget(): void {
    this.expiries.clear();
    this.tokens.clear();
  }

  check({ service, accessKey }: Call, request: Request): void {
    const token = this.tokens.get(accessKey);
    if (token !== undefined && token !== request.headers["x-amz-security-token"])
      throw service === "s3"
        ? new AwsError(400, "InvalidToken", "The provided token is malformed or otherwise invalid.")
        : new AwsError(
            403,
            "UnrecognizedClientException",
            "The security token included in the request is invalid.",
          );
    if (request.arrivedAt() >= (this.expiries.get(accessKey) ?? Infinity))
      throw service === "s3"
        ? new AwsError(400, "ExpiredToken", "The provided token has expired.")
        : new AwsError(403, "ExpiredTokenException", "The security token included in the request is expired");
  }
}
