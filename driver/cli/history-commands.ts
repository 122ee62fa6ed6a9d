import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { FlashoverError, messageOf } from "../../base/errors.js";
import { resolveSettings } from "../settings/options.js";
import { historyFolder } from "../history/folder.js";
import { HistoryReader } from "../history/reader.js";
import { printable } from "../progress/lines.js";
import { plural } from "../progress/units.js";
import { isJobViewDocument, jobViewDocument } from "../ui/document.js";
import { serveJobView } from "../ui/server.js";

export interface HistoryFlags {
  history?: string;
  port?: number;
  output?: string;
  list?: boolean;
}

function openHistory(flags: HistoryFlags): HistoryReader {
  const { history } = resolveSettings({ history: flags.history });
  return new HistoryReader(historyFolder(typeof history === "string" ? history : undefined));
}

export async function serveUi(flags: HistoryFlags): Promise<void> {
  const history = openHistory(flags);
  const runs = plural(history.logs().length, "run");
  const server = await serveJobView(history, flags.port);
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, server.close);
  console.log(`The job view is at ${server.url}\nIt shows ${history.folder} (${runs}). Ctrl-C stops it.`);
}

function findRun(history: HistoryReader, wanted: string | undefined): string {
  const { id } =
    wanted === undefined
      ? (history.logs()[0] ?? {})
      : (history.list().find((run) => run.id === wanted || ("appName" in run && run.appName === wanted)) ??
        {});
  if (id !== undefined) return id;
  throw new FlashoverError(
    "NOT_FOUND",
    wanted === undefined
      ? `${history.folder} holds no runs. Run a job first, or name another folder with --history.`
      : `${history.folder} holds no run "${wanted}". \`flashover report --list\` shows those that it has.`,
  );
}

export function writeReport(wanted: string | undefined, flags: HistoryFlags): void {
  const history = openHistory(flags);
  if (flags.list) {
    for (const run of history.list()) {
      const about =
        "problem" in run
          ? run.problem
          : `${run.status}  ${plural(run.jobs, "job")}${run.failedJobs > 0 ? ` (${run.failedJobs} failed)` : ""}  ${run.appName}`;
      console.log(`${run.id}  ${printable(about)}`);
    }
    return;
  }
  const { output = "flashover-report.html" } = flags;
  const run = history.read(findRun(history, wanted));
  const { html } = jobViewDocument(run);
  try {
    const existing = statSync(output, { throwIfNoEntry: false });
    if (existing?.isFile() && existing.size > 0 && !isJobViewDocument(readFileSync(output)))
      throw new Error("it exists, and is not a Flashover report");
    mkdirSync(dirname(output), { recursive: true });
    writeFileSync(output, html);
  } catch (error) {
    const remedy = "Name another file with --output.";
    throw new FlashoverError("STORE_FAILED", `${output} cannot be written (${messageOf(error)}). ${remedy}`);
  }
  console.log(`Wrote ${output}: ${printable(run.summary.appName)}, ${plural(run.summary.jobs, "job")}.`);
}
