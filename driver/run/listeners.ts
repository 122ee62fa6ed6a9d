import { historyFolder } from "../history/folder.js";
import { recordHistory } from "../history/recorder.js";
import { showNetwork } from "../progress/network.js";
import { showProgress } from "../progress/progress.js";
import { LiveLines } from "../progress/terminal.js";
import type { EventSource } from "../events/event-source.js";

export interface ListenerOptions {
  runId: string;
  appName: string;
  master: string;
  progress: boolean;
  /** A folder, or true for the default one. */
  history: boolean | string;
}

/** All contexts of a process share the terminal. */
let screen: LiveLines | undefined;

function print(kind: "warning" | "output", text: string): void {
  const line = kind === "warning" ? `flashover: warning: ${text}` : text;
  process.stderr.write(line.endsWith("\n") ? line : `${line}\n`);
}

/** Connects a context to standard error and to the job history. Nothing here keeps the process alive. */
export function attachListeners(events: EventSource, options: ListenerOptions): void {
  const { runId, appName, master, progress, history } = options;
  events.on("message", ({ kind, text }) => print(kind, text));
  if (progress) {
    screen ??= new LiveLines(process.stderr, [process.stdout]);
    showProgress(events, screen, process.env);
    showNetwork(events, screen, process.env);
  }
  if (history !== false) {
    const folder = historyFolder(history === true ? undefined : history);
    recordHistory(events, { runId, appName, master }, { folder, warn: (text) => print("warning", text) });
  }
}
