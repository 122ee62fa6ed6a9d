import { Agent as HttpAgent } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { LambdaClient } from "@aws-sdk/client-lambda";
import { clientSettings, faultOf } from "../../../store/aws.js";
import { freshCredentials, RenewableClient } from "../../../store/network/credentials.js";
import { isMistimed, type Trouble } from "../../../store/network/trouble.js";

/** Without it, a network that drops packets would hold an attempt for the system's two minutes. */
const CONNECT_MS = 10_000;

/**
 * An invocation is silent until it ends, and a NAT gateway forgets a connection after 350 s of that. But Node has
 * the system probe every second and hang up at the tenth probe that is unanswered, so plain keep-alive would turn a
 * short outage into lost work. It is therefore on only for a pulse of two probes, and ten take over six minutes.
 */
export const KEEP_ALIVE = { everyMs: 100_000, pulseMs: 1500, restingMs: 3_600_000 };

/** The driver's way to Lambda. It repeats only what Lambda has refused for its signature, and so has not run. */
export class LambdaConnection {
  private readonly clients: RenewableClient<LambdaClient>;
  private readonly agents: HttpAgent[];
  private readonly pulses: NodeJS.Timeout;

  constructor(
    region: string | undefined,
    private readonly keepAlive = KEEP_ALIVE,
  ) {
    const settings = { ...clientSettings.requestHandler.httpAgent, keepAliveMsecs: keepAlive.restingMs };
    const [httpAgent, httpsAgent] = (this.agents = [new HttpAgent(settings), new HttpsAgent(settings)]);
    const requestHandler = { httpAgent, httpsAgent, connectionTimeout: CONNECT_MS };
    this.clients = new RenewableClient(
      () => new LambdaClient({ ...clientSettings, ...freshCredentials, requestHandler, region }),
    );
    this.pulses = setInterval(() => this.pulse(), keepAlive.everyMs).unref();
  }

  region(): Promise<string> {
    return this.clients.current.config.region();
  }

  async send<T>(send: (client: LambdaClient) => Promise<T>): Promise<T> {
    // The keys and the clock may each need mending.
    for (let repeats = 2; ; repeats--) {
      const client = this.clients.current;
      try {
        const response = await send(client);
        this.clients.hasWorked = true;
        return response;
      } catch (error) {
        if (repeats === 0 || !(isMistimed(faultOf(error)) || (await this.clients.renewAfter(error, client))))
          throw error;
      }
    }
  }

  expiredKeysIn(error: unknown): Trouble | undefined {
    return this.clients.troubleOf(error);
  }

  close(): void {
    clearInterval(this.pulses);
    for (const agent of this.agents) agent.destroy();
  }

  private pulse(): void {
    const sockets = this.agents.flatMap(({ sockets }) =>
      Object.values(sockets).flatMap((each) => each ?? []),
    );
    const probeAfter = (ms: number): void => {
      for (const socket of sockets) if (!socket.destroyed) socket.setKeepAlive(true, ms);
    };
    probeAfter(1000);
    setTimeout(() => probeAfter(this.keepAlive.restingMs), this.keepAlive.pulseMs).unref();
  }
}
