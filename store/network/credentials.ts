import { faultOf } from "../aws.js";
import { causeOf, type Trouble } from "./trouble.js";

interface Signing {
  config: { credentials(): Promise<{ accessKeyId: string; secretAccessKey: string; sessionToken?: string }> };
}

/** Makes a new client read ~/.aws again. Otherwise the SDK reads each file once in the life of a process. */
export const freshCredentials: object = { ignoreCache: true };

const EXPIRED = /^(ExpiredToken|TokenRefreshRequired|(Credentials|Token)ProviderError)/;
const UNKNOWN =
  /^(InvalidToken|InvalidAccessKeyId|SignatureDoesNotMatch|InvalidSignature|UnrecognizedClient)/;

/** A client keeps keys that have no expiry date for ever. This replaces it when they are refused and others are there. */
export class RenewableClient<Client extends Signing> {
  current: Client;
  /** Some keys have been accepted, so more are likely to come. */
  hasWorked = false;
  private renewing: Promise<void> | undefined;

  /** `hasFixedKeys`: the keys were given as an option. */
  constructor(
    private readonly make: () => Client,
    private readonly hasFixedKeys = false,
  ) {
    this.current = make();
  }

  /** Whether the keys of `used` caused the error, and `current` has others. */
  async renewAfter(error: unknown, used: Client): Promise<boolean> {
    const { name } = faultOf(error);
    if (this.hasFixedKeys || !(EXPIRED.test(name) || UNKNOWN.test(name))) return false;
    if (used === this.current)
      await (this.renewing ??= this.renew().finally(() => (this.renewing = undefined)));
    return used !== this.current;
  }

  /** Keys that have expired are worth waiting for, if somebody outside this process can renew them. */
  troubleOf(error: unknown): Trouble | undefined {
    const areInVariables = process.env.AWS_ACCESS_KEY_ID && !process.env.AWS_PROFILE;
    if (!this.hasWorked || this.hasFixedKeys || areInVariables) return undefined;
    return EXPIRED.test(faultOf(error).name) ? { kind: "credentials", cause: causeOf(error) } : undefined;
  }

  private async renew(): Promise<void> {
    const fresh = this.make();
    const [before, now] = await Promise.all([keysOf(this.current), keysOf(fresh)]);
    if (now !== undefined && now !== before) this.current = fresh;
  }
}

/** Undefined if there are none, which the request that needs them reports. */
function keysOf(client: Signing): Promise<string | undefined> {
  return client.config.credentials().then(
    (keys) => `${keys.accessKeyId} ${keys.secretAccessKey} ${keys.sessionToken}`,
    () => undefined,
  );
}
