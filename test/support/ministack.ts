import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pythonTool } from "./python.js";

const START_MS = 120_000;

export interface Emulator {
  endpoint: string;
  stop(): Promise<void>;
}

/** Starts an empty MiniStack on loopback, installing it first if need be. */
export async function startMiniStack(): Promise<Emulator> {
  const program = pythonTool("ministack");
  const port = await freePort();
  const home = mkdtempSync(join(tmpdir(), "flashover-ministack-"));
  const child = spawn(program, {
    cwd: home,
    // A group of its own, which includes the functions' processes.
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
    // Functions inherit this environment, so it has nothing of the user's.
    env: {
      PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
      HOME: home,
      TMPDIR: home,
      BIND_HOST: "127.0.0.1",
      GATEWAY_PORT: String(port),
      LAMBDA_EXECUTOR: "local",
      SFTP_ENABLED: "0",
      IOT_MTLS_ENABLED: "0",
      // If it finds Docker, it removes the containers of any other MiniStack.
      DOCKER_HOST: "unix:///nonexistent",
      AWS_EC2_METADATA_DISABLED: "true",
      AWS_SECRET_ACCESS_KEY: "test",
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    },
  });
  let log = "";
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (text) => (log = (log + text).slice(-4000)));
  const exited = once(child, "exit");
  const kill = () => {
    process.off("exit", kill);
    try {
      process.kill(-child.pid!, "SIGKILL");
    } catch {
      // It has ended by itself.
    }
  };
  process.on("exit", kill);
  const stop = async () => {
    kill();
    await exited;
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  };

  const endpoint = `http://127.0.0.1:${port}`;
  for (
    const deadline = Date.now() + START_MS;
    child.exitCode === null && Date.now() < deadline;
    await sleep(200)
  ) {
    const health = await fetch(`${endpoint}/_ministack/health`).catch(() => undefined);
    if (health?.ok) return { endpoint, stop };
  }
  await stop();
  throw new Error(`MiniStack did not start. It printed:\n${log}`);
}

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
