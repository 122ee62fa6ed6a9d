import { join } from "node:path";
import { type Emulator, startEmulator } from "../support/emulator.js";
import { programsOf } from "../support/python-environments.mjs";

/** The last image that starts without a token. requirements.txt has the same release. */
const IMAGE = "localstack/localstack:4.14.0";
const SOCKET = "/var/run/docker.sock";

export async function startContainer(): Promise<Emulator> {
  const { LOCALSTACK_IMAGE, LOCALSTACK_AUTH_TOKEN } = process.env;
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
  return { endpoint: container.getConnectionUri(), stop: async () => void (await container.stop()) };
}

/** Starts LocalStack's S3 as a Python process on loopback, installing it first if need be. */
export function startS3Only(): Promise<Emulator> {
  const python = join(programsOf("localstack"), "python");
  return startEmulator("LocalStack", (port, home) => ({
    command: [python, "-m", "localstack.runtime.main"],
    healthPath: "/_localstack/health",
    env: {
      SERVICES: "s3",
      FILESYSTEM_ROOT: home,
      // Its default server ignores the host, and binds every interface.
      GATEWAY_SERVER: "hypercorn",
      GATEWAY_LISTEN: `127.0.0.1:${port}`,
      LOCALSTACK_HOST: `127.0.0.1:${port}`,
      // No telemetry, no download, no DNS server and no search for Docker.
      DISABLE_EVENTS: "1",
      SKIP_SSL_CERT_DOWNLOAD: "1",
      DNS_ADDRESS: "0",
      DOCKER_BRIDGE_IP: "127.0.0.1",
      DOCKER_HOST: "unix:///nonexistent",
    },
  }));
}
