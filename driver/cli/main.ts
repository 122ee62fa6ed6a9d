#!/usr/bin/env node
import { errorMonitor, type EventEmitter } from "node:events";
import { readFileSync } from "node:fs";
import { Command, InvalidArgumentError } from "commander";
import { packageFile } from "../../base/package-files.js";
import { addAwsCommands } from "./aws/commands.js";
import { addContextFlags, applyContextFlags } from "./context-flags.js";
import { describeFailure } from "./failure.js";
import type { HistoryFlags } from "./history-commands.js";

const USAGE_ERROR = 2;
const BROKEN_PIPE = 141;

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("A port is a whole number from 0 to 65535.");
}

/** Takes the command's own flags wherever they stand, and returns the rest: a target and its arguments. */
function programArguments(command: Command): string[] {
  const words = [...command.args];
  if (words[0]?.startsWith("-")) {
    // Parsing strictly makes Commander refuse the flag, with its suggestion of a similar one.
    command.allowUnknownOption(false).parse([words[0]], { from: "user" });
  }
  // After an unknown flag, Commander leaves in the "--" that ends our flags.
  const separators = (list: string[]): number => list.filter((word) => word === "--").length;
  if (words.includes("--") && separators(words) === separators(process.argv))
    words.splice(words.indexOf("--"), 1);
  applyContextFlags(command);
  return words;
}

const { version } = JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as { version: string };
const program = new Command("flashover")
  .description("Spark's RDD model for TypeScript, on local processes or on AWS Lambda.")
  .version(version)
  .enablePositionalOptions()
  .showHelpAfterError("Add --help to see the usage.")
  .exitOverride((error) => process.exit(error.exitCode === 0 ? 0 : USAGE_ERROR))
  .addHelpText("after", "\nTo see it work: flashover example word-count");

program.commandsGroup("Run jobs:");
addContextFlags(program.command("run"))
  .description("run a TypeScript or JavaScript program, with no build step")
  .argument("<file>", "the program")
  .argument("[args...]", "its arguments; everything after -- goes to it untouched")
  .allowUnknownOption()
  .action(async function () {
    const [file, ...args] = programArguments(this);
    await (await import("./run-program.js")).runProgram(file, args);
  });

addContextFlags(program.command("example"))
  .description("run one of the bundled examples, or list them")
  .argument("[name]", "the example")
  .argument("[args...]", "its arguments")
  .allowUnknownOption()
  .action(async function () {
    const [name, ...args] = programArguments(this);
    await (await import("./examples.js")).runExample(name, args);
  });

addContextFlags(program.command("shell"))
  .description("explore data at a prompt, with a context ready as sc")
  .action(async function () {
    applyContextFlags(this);
    await (await import("./shell/shell.js")).runShell(version);
  });

program.commandsGroup("Look at jobs:");
const historyFlag = [
  "--history <folder>",
  "where the job history is (default: where jobs write it)",
] as const;
program
  .command("ui")
  .description("serve a page of running and past jobs on this machine")
  .option("--port <number>", "the port (default: the first free one from 4040)", parsePort)
  .option(...historyFlag)
  .action(async (flags: HistoryFlags) => (await import("./history-commands.js")).serveUi(flags));

program
  .command("report")
  .description("write the page of one run as a single HTML file")
  .argument("[run]", "an application's name, or a run's id from --list (default: the latest run)")
  .option("-o, --output <file>", "the file to write (default: flashover-report.html)")
  .option("--list", "list the runs instead")
  .option(...historyFlag)
  .action(async (run: string | undefined, flags: HistoryFlags) =>
    (await import("./history-commands.js")).writeReport(run, flags),
  );

addAwsCommands(program.commandsGroup("Look after AWS:"));

program.commandsGroup("Help:").helpCommand("help [command]", "show the usage of a command");

let outputError: unknown;
(process.stdout as EventEmitter).on(errorMonitor, (error: unknown) => (outputError = error));

function fail(error: unknown): void {
  // A reader that has had enough, such as `head`, ends a command without a word, as SIGPIPE would.
  if (error === outputError && (error as NodeJS.ErrnoException | undefined)?.code === "EPIPE")
    process.exit(BROKEN_PIPE);
  process.stderr.write(`${describeFailure(error)}\n`);
  process.exit(1);
}

process.on("uncaughtException", (error) => {
  // A program that listens for these has its own plan.
  if (process.listenerCount("uncaughtException") === 1) fail(error);
});
if (process.argv.length === 2) program.help();
await program.parseAsync();
