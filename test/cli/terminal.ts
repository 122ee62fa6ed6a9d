// Runs the command in a real pseudo-terminal, which Node cannot open but Python can.
import { spawn, spawnSync } from "node:child_process";
import { expect, onTestFinished } from "vitest";
import { cli, type CommandOptions } from "../support/command.js";
import { emulateScreen } from "../support/screen.js";

const RELAY = `
import os, pty, sys
command = ["sh", "-c", 'stty cols 100 rows 30; exec "$@"', "sh"] + sys.argv[1:]
sys.exit(os.waitstatus_to_exitcode(pty.spawn(command)) % 256)`;

export const hasTerminal =
  spawnSync("python3", ["-c", "import os, pty; os.waitstatus_to_exitcode"]).status === 0;

export const keys = { enter: "\r", tab: "\t", up: "\x1b[A", ctrlC: "\x03", ctrlD: "\x04" };

export function inTerminal(args: string[], { cwd, env }: CommandOptions = {}) {
  const child = spawn("python3", ["-c", RELAY, process.execPath, cli, ...args], {
    cwd,
    env: { ...process.env, TERM: "xterm-256color", NO_COLOR: "1", FLASHOVER_PROGRESS: "true", ...env },
    stdio: ["pipe", "pipe", "inherit"],
  });
  // Closing the terminal hangs up on the command.
  onTestFinished(() => void child.kill("SIGKILL"));
  const screen = emulateScreen(100, 30);
  child.stdout.on("data", screen.write);
  return {
    text: screen.text,
    type: (text: string) => void child.stdin.write(text),
    shows: (pattern: RegExp) => expect.poll(screen.text, { timeout: 60_000, interval: 25 }).toMatch(pattern),
    exitCode: new Promise((resolve) => child.on("close", resolve)),
  };
}
