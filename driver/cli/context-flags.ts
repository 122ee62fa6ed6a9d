import { type Command, Option } from "commander";
import { FlashoverError, messageOf } from "../../base/errors.js";
import { type ContextOptions, environmentVariableOf, resolveSettings } from "../settings/options.js";

/** For each option that a variable can set: its flags and their help. */
const FLAGS: Record<Exclude<keyof ContextOptions, "setup" | "prices">, [flags: string, help: string][]> = {
  master: [["--master <master>", "local[*] (default), local[N], lambda or lambda://NAME-OR-ARN"]],
  maxCostUsd: [["--max-cost <usd>", "stop before the estimated cost would pass this"]],
  resume: [["--resume <name>", "name the run, and reuse the finished tasks of an earlier try"]],
  appName: [["--app-name <name>", "the name shown in the job view"]],
  workDir: [["--work-dir <folder>", "a folder or s3:// prefix for intermediate data"]],
  buckets: [["--buckets <json>", 'how buckets are reached, as in {"my-data":{"requesterPays":true}}']],
  hdfs: [["--hdfs <json>", 'how HDFS is reached, as in {"namenode:8020":{"user":"ada"}}']],
  defaultParallelism: [["--default-parallelism <n>", "partitions where a call names no number"]],
  maxConcurrency: [["--max-concurrency <n>", "the most tasks to run at once"]],
  maxAttempts: [["--max-attempts <n>", "tries of a task before its job fails (default: 4)"]],
  maxOutageSeconds: [
    ["--max-outage <seconds>", "how long to wait while AWS or the network is down (default: 300)"],
  ],
  speculation: [
    ["--speculation", "give stragglers a second copy (default on Lambda)"],
    ["--no-speculation", "never run two copies of a task (default locally)"],
  ],
  taskMemoryMb: [["--task-memory <MB>", "the memory of a local worker"]],
  taskTimeoutSeconds: [["--task-timeout <seconds>", "the time limit of a local task"]],
  timeZone: [["--time-zone <name>", "the time zone of tasks (default: this machine's)"]],
  locale: [["--locale <name>", "the locale of tasks (default: this machine's)"]],
  progress: [["--no-progress", "show no progress"]],
  history: [
    ["--history <folder>", "keep the job history there"],
    ["--no-history", "keep no job history"],
  ],
  historyData: [["--history-data", "also keep what tasks print, and the records that errors show"]],
  profile: [["--profile", "tell which of your lines took each stage's time"]],
  inspect: [["--inspect", "wait for a debugger, and stop at breakpoints in tasks"]],
  inspectPort: [["--inspect-port <n>", "its port on 127.0.0.1 (default: 9229)"]],
};

export function addContextFlags(command: Command): Command {
  for (const [flags, help] of Object.values(FLAGS).flat()) command.option(flags, help);
  return command.addHelpText(
    "after",
    "\nFlags set FLASHOVER_* variables, so an option given in code wins over them.",
  );
}

/** Sets the variable of each flag that was given, and refuses a bad value before any program starts. */
export function applyContextFlags(command: Command): void {
  const flagOf = new Map<string, string>();
  for (const [name, [[flags]]] of Object.entries(FLAGS)) {
    const option = new Option(flags);
    if (command.getOptionValueSource(option.attributeName()) !== "cli") continue;
    const value = String(command.getOptionValue(option.attributeName()));
    if (value.trim() === "") command.error(`error: ${option.long} needs a value, but it is empty.`);
    process.env[environmentVariableOf(name)] = value;
    flagOf.set(environmentVariableOf(name), option.long!);
  }
  try {
    resolveSettings({});
  } catch (error) {
    if (!(error instanceof FlashoverError)) throw error;
    const message = messageOf(error).replace(/^SparkContext: /, "");
    command.error(`error: ${message.replace(/^\w+/, (name) => flagOf.get(name) ?? name)}`);
  }
}
