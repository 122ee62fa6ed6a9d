import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ProcessTree } from "./process-tree.js";

const SAMPLE_MS = 50;
const LINGER_MS = 10_000;

export interface Command {
  argv: string[];
  env?: Record<string, string>;
}

export interface Measured<Output> {
  /** The lines of JSON that the program printed, one for each run of its job. */
  outputs: Output[];
  secondsToOutput: number;
  /** These three leave out any run but the first. */
  wallSeconds: number;
  cpuSeconds: number;
  peakMb: number;
}

/** spark-submit sends Python's warnings and errors to standard output too. */
const isJson = (line: string): boolean => /^[[{]/.test(line);

export async function withScratch<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "flashover-bench-"));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Runs a program on two cores, and waits for all its descendants, which would disturb the next one. */
export async function measure<Output>({ argv, env }: Command, scratch: string): Promise<Measured<Output>> {
  const [program, ...args] = [...onTwoCores(), ...argv];
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^((FLASHOVER|(PY)?SPARK|NODE)_|PYTHON)/.test(name),
  );
  const tree = new ProcessTree();
  const start = performance.now();
  const elapsed = () => (performance.now() - start) / 1000;
  const child = spawn(program, args, {
    cwd: scratch,
    env: { ...Object.fromEntries(inherited), TMPDIR: scratch, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  if (child.pid) tree.living.add(child.pid);

  let [stdout, stderr, isAtLineStart] = ["", "", true];
  const usage = () => ({ cpuSeconds: tree.cpuSeconds, peakMb: tree.peakBytes / 2 ** 20 });
  const answers: ({ seconds: number } & ReturnType<typeof usage>)[] = [];
  child.stderr.setEncoding("utf8").on("data", (text) => (stderr = (stderr + text).slice(-4000)));
  child.stdout.setEncoding("utf8").on("data", (text: string) => {
    for (const line of (isAtLineStart ? text : `-${text}`).split("\n")) {
      if (!isJson(line)) continue;
      const seconds = elapsed();
      tree.sample(); // The workers may be about to end, and their CPU times to go with them.
      answers.push({ seconds, ...usage() });
    }
    isAtLineStart = text.endsWith("\n");
    stdout += text;
  });

  const sampler = setInterval(() => tree.sample(), SAMPLE_MS);
  try {
    const closed = new Promise((resolve) => child.on("close", resolve));
    const [code, signal] = await once(child, "exit");
    const wallSeconds = elapsed();
    await drain(tree);
    await closed;
    if (code !== 0 || answers.length === 0) {
      throw new Error(`${argv.join(" ")} ended with ${code ?? signal}:\n${stderr}${stdout.slice(-2000)}`);
    }
    const [{ seconds, ...untilFirst }] = answers;
    return {
      outputs: stdout
        .split("\n")
        .filter(isJson)
        .map((line) => JSON.parse(line) as Output),
      secondsToOutput: seconds,
      wallSeconds: wallSeconds - (answers.at(-1)!.seconds - seconds),
      ...(answers.length > 1 ? untilFirst : usage()),
    };
  } finally {
    clearInterval(sampler);
  }
}

async function drain(tree: ProcessTree): Promise<void> {
  for (let waited = 0; tree.living.size > 0; waited += SAMPLE_MS) {
    if (waited > LINGER_MS) throw new Error(`Processes ${[...tree.living].join(", ")} outlived the job.`);
    await sleep(SAMPLE_MS);
  }
}

/** On a larger machine, compiler and collector threads would otherwise run on cores of their own. */
function onTwoCores(): string[] {
  if (availableParallelism() <= 2) return [];
  const list = /^Cpus_allowed_list:\s*(.+)$/m.exec(readFileSync("/proc/self/status", "latin1"))![1];
  const allowed = list.split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, i) => first + i);
  });
  return ["taskset", "--cpu-list", allowed.slice(0, 2).join(",")];
}
