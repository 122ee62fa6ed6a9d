import { type Emulator, startEmulator } from "./emulator.js";
import { pythonTool } from "./python.js";

/** Starts an empty MiniStack on loopback, installing it first if need be. */
export function startMiniStack(): Promise<Emulator> {
  const program = pythonTool("ministack");
  return startEmulator("MiniStack", (port) => ({
    command: [program],
    healthPath: "/_ministack/health",
    env: {
      BIND_HOST: "127.0.0.1",
      GATEWAY_PORT: String(port),
      LAMBDA_EXECUTOR: "local",
      SFTP_ENABLED: "0",
      IOT_MTLS_ENABLED: "0",
      // If it finds Docker, it removes the containers of any other MiniStack.
      DOCKER_HOST: "unix:///nonexistent",
      AWS_SECRET_ACCESS_KEY: "test",
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    },
  }));
}
