// Starts a server in a temporary folder, and sees to it that it listens on loopback only and ends with the tests.
import { execFile, spawn, type SpawnOptions } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const START_MS = 600_000;

export const run = promisify(execFile);
export const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));
export const newHome = (name: string) => mkdtempSync(join(tmpdir(), `flashover-${name}-`));

interface Launch extends SpawnOptions {
  /** Deleted when it stops. */
  home: string;
  /** What it prints when it is ready. */
  ready: RegExp;
  stopSignal?: NodeJS.Signals;
}

export async function startServer(name: string, [program, ...args]: string[], launch: Launch) {
  const { home, ready, stopSignal = "SIGKILL", ...options } = launch;
  const child = spawn(program, args, { cwd: home, ...options, stdio: "pipe" });
  let log = "";
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (text) => (log = (log + text).slice(-1_000_000)));
  let hasEnded = false;
  child.on("error", (error) => (log += error.message));
  const ended = new Promise((resolve) => child.on("close", () => resolve((hasEnded = true))));
  const kill = () => void child.kill(stopSignal);
  process.on("exit", kill);

  async function stop() {
    process.off("exit", kill);
    kill();
    await ended;
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  }
  async function printed(pattern: RegExp) {
    for (const deadline = Date.now() + START_MS; !pattern.test(log); await sleep(100)) {
      if (hasEnded || Date.now() > deadline)
        throw new Error(`${name} never printed ${pattern}. It printed:\n${log.slice(-6000)}`);
    }
  }

  try {
    await printed(ready);
    await refuseOpenPorts(name, child.pid!);
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    stop,
    /** Gives it a line, and waits for its answer. */
    async tell(line: string, answer: RegExp) {
      log = "";
      child.stdin.write(`${line}\n`);
      await printed(answer);
    },
  };
}

async function refuseOpenPorts(name: string, pid: number) {
  if (process.platform !== "linux") return;
  const { stdout } = await run("ss", ["--listening", "--tcp", "--udp", "--numeric", "--processes"]);
  const own = stdout.split("\n").filter((line) => line.includes(`pid=${pid},`));
  const open = own.filter((line) => !/127\.0\.0\.1\]?:\d/.test(line));
  if (open.length > 0) throw new Error(`${name} listens beyond loopback:\n${open.join("\n")}`);
}

/** The folder of the jars of a profile in jars.xml. They are fetched on first use. */
export async function jarsOf(profile: string): Promise<string> {
  const pom = here("jars.xml");
  const folder = here(`../../../.cache/systems/${profile}`);
  const stamp = join(folder, "pom.sha256");
  const wanted = createHash("sha256").update(readFileSync(pom)).digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return folder;
  rmSync(folder, { recursive: true, force: true });
  await run(
    "mvn",
    [
      "--batch-mode",
      "--quiet",
      "--file",
      pom,
      `-P${profile}`,
      `-Djars=${folder}`,
      "dependency:copy-dependencies",
    ],
    { env: { ...process.env, MAVEN_OPTS: "-XX:TieredStopAtLevel=1" } },
  );
  writeFileSync(stamp, wanted);
  return folder;
}

/** The start of a command for a small JVM, which may reach into these packages of the JDK. */
export function java(classPath: string, home: string, opens: string[] = []): string[] {
  return [
    "java",
    "-Xmx768m",
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-Djava.net.preferIPv4Stack=true",
    `-Djava.io.tmpdir=${home}`,
    ...opens.map((name) => `--add-opens=${name.includes("/") ? name : `java.base/${name}`}=ALL-UNNAMED`),
    "-cp",
    classPath,
  ];
}
