import { historyFolder } from "../history/folder.js";
import { recordHistory } from "../history/recorder.js";
import { showNetwork } from "../progress/network.js";
import { showProgress } from "../progress/progress.js";
import { LiveLines } from "../progress/terminal.js";
import type { EventSource } from "../events/event-source.js";
import type { WorkerLimits } from "../backends/backend.js";
import { runSettings } from "../history/settings.js";
import { printProfiles } from "../progress/print-profiles.js";
import type { Settings } from "../settings/options.js";

export interface ListenerOptions {
  runId: string;
  settings: Settings;
  /** Known from the first job on. */
  workers: () => WorkerLimits | undefined;
}

/** All contexts of a process share the terminal. */
let screen: LiveLines | undefined;

function print(kind: "warning" | "output", text: string): void {
  const line = kind === "warning" ? `flashover: warning: ${text}` : text;
  process.stderr.write(line.endsWith("\n") ? line : `${line}\n`);
}

/** Connects a context to standard error and to the job history. Nothing here keeps the process alive. */
export function attachListeners(events: EventSource, options: ListenerOptions): void {
  const { runId, settings, workers } = options;
  const { appName, master, progress, history, historyData, profile } = settings;
  events.on("message", ({ kind, text }) => print(kind, text));
  if (progress) {
    screen ??= new LiveLines(process.stderr, [process.stdout]);
    showProgress(events, screen, process.env);
    showNetwork(events, screen, process.env);
  }
  if (profile) printProfiles(events, (text) => process.stderr.write(text));
  if (history !== false) {
    const folder = historyFolder(history === true ? undefined : history);
    recordHistory(
      events,
      { runId, appName, master },
      {
        folder,
        keepsData: historyData,
        settings: () => runSettings(settings, workers()),
        warn: (text) => print("warning", text),
      },
    );
  }
}
