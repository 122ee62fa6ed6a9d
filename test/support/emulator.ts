// Starts a server that others wrote as a process on loopback, and ends it with all that it started.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { signalGroup } from "./aws-server/confinement.js";

const START_MS = 240_000;

export interface Emulator {
  endpoint: string;
  stop(): Promise<void>;
}

interface Launch {
  command: string[];
  env?: Record<string, string>;
  /** Answers 200 once the server is ready. */
  healthPath: string;
}

/** `launch` is given a free port, and an empty folder that is the server's home and working folder. */
export async function startEmulator(
  name: string,
  launch: (port: number, home: string) => Launch | Promise<Launch>,
): Promise<Emulator> {
  const [port] = await freePorts(1);
  const home = mkdtempSync(join(tmpdir(), `flashover-${name.toLowerCase()}-`));
  const { command, env, healthPath } = await launch(port, home);
  const child = spawn(command[0], command.slice(1), {
    cwd: home,
    // A group of its own, which includes the functions' processes.
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
    // Functions inherit this environment, so it has nothing of the user's.
    env: {
      PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
      HOME: home,
      TMPDIR: home,
      AWS_EC2_METADATA_DISABLED: "true",
      ...env,
    },
  });
  let log = "";
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (text) => (log = (log + text).slice(-4000)));
  const exited = once(child, "exit");
  const kill = () => {
    process.off("exit", kill);
    signalGroup(child, "SIGKILL");
  };
  process.on("exit", kill);
  const stop = async () => {
    kill();
    await exited;
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  };

  const endpoint = `http://127.0.0.1:${port}`;
  const deadline = Date.now() + START_MS;
  while (child.exitCode === null && Date.now() < deadline) {
    const health = await fetch(endpoint + healthPath).catch(() => undefined);
    if (health?.ok) return { endpoint, stop };
    await sleep(200);
  }
  await stop();
  throw new Error(`${name} did not start. It printed:\n${log}`);
}

export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}
