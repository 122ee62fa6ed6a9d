import { spawnSync } from "node:child_process";
import { withDeployedStack } from "../support/deploy-stack.js";
import type { Emulator } from "../support/emulator.js";

/** The last image that starts without a token. */
const IMAGE = "localstack/localstack:4.14.0";
const SOCKET = "/var/run/docker.sock";

/** An address in place of a name makes every client, the CDK's too, put the bucket in the path. */
const byAddress = (endpoint: string) => endpoint.replace(/\/\/localhost(?=[:/]|$)/, "//127.0.0.1");

async function startLocalStack(): Promise<Emulator> {
  const { LOCALSTACK_ENDPOINT, LOCALSTACK_IMAGE, LOCALSTACK_AUTH_TOKEN } = process.env;
  if (LOCALSTACK_ENDPOINT) return { endpoint: byAddress(LOCALSTACK_ENDPOINT), stop: async () => {} };
  if (spawnSync("docker", ["info"], { stdio: "ignore" }).status !== 0) {
    throw new Error(
      "No test was run: LocalStack needs Docker, and `docker info` failed. Start Docker, or set " +
        "LOCALSTACK_ENDPOINT to a LocalStack that is running. `npm run test:aws` needs no Docker.",
    );
  }

  const { LocalstackContainer } = await import("@testcontainers/localstack");
  class OnLoopback extends LocalstackContainer {
    protected override async beforeContainerCreated() {
      await super.beforeContainerCreated();
      this.hostConfig.PortBindings = { "4566/tcp": [{ HostIp: "127.0.0.1", HostPort: "0" }] };
    }
  }
  const container = await new OnLoopback(LOCALSTACK_IMAGE || IMAGE)
    // LocalStack runs each function in a container of its own.
    .withBindMounts([{ source: SOCKET, target: SOCKET }])
    .withEnvironment({ DISABLE_EVENTS: "1", ...(LOCALSTACK_AUTH_TOKEN && { LOCALSTACK_AUTH_TOKEN }) })
    .start();
  return {
    endpoint: byAddress(container.getConnectionUri()),
    stop: async () => void (await container.stop()),
  };
}

export default withDeployedStack("localstack", startLocalStack);
