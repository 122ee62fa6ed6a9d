import { closeSync, openSync, readSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { FlashoverError, messageOf } from "../../base/errors.js";
import type { JobEndEvent } from "../events/events.js";
import { listLogs, type LogEntry } from "./folder.js";
import { HISTORY_FORMAT, HISTORY_VERSION, type RunHeader } from "./format.js";
import { isHeader, parseLine, parseRecords } from "./parse-records.js";
import type { LogPiece, RunSummary, UnreadableRun } from "./summary.js";

/** Twice what the recorder writes. */
const MAX_READ_BYTES = 64_000_000;
/** A driver on another machine cannot be asked, so it counts as running while its log grows. Lambda's limit is 15 min. */
const SILENCE_MS = 20 * 60_000;
const SUMMARY_LINE = /^\{"type":"(?:jobStart|jobEnd|stop)"[^\n]*/gm;

/** What the first `offset` bytes of a log amount to. */
interface Tally {
  header: RunHeader;
  offset: number;
  jobs: number;
  endedJobs: number;
  failedJobs: number;
  lastStatus: JobEndEvent["status"];
  lastTime: number;
  costUsd: number;
  stopped: boolean;
}

function readLines(log: LogEntry, offset: number): { lines: string; nextOffset: number } {
  if (log.bytes > MAX_READ_BYTES) throw notALog(log);
  const buffer = Buffer.allocUnsafe(Math.max(0, log.bytes - offset));
  const file = openSync(log.path, "r");
  try {
    const bytes = buffer.subarray(0, readSync(file, buffer, 0, buffer.length, offset));
    const end = bytes.lastIndexOf("\n") + 1;
    return { lines: bytes.toString("utf8", 0, end), nextOffset: offset + end };
  } finally {
    closeSync(file);
  }
}

function notALog(log: LogEntry): FlashoverError {
  return new FlashoverError("BAD_INPUT", `${log.path} is not a Flashover history log. It is safe to delete.`);
}

function parseHeader(log: LogEntry, lines: string): RunHeader {
  const header = parseLine(lines.slice(0, lines.indexOf("\n")));
  if (header?.format !== HISTORY_FORMAT || typeof header.version !== "number") throw notALog(log);
  if (header.version > HISTORY_VERSION) {
    throw new FlashoverError(
      "BAD_INPUT",
      `${log.path} is in version ${header.version} of the history format, and this Flashover reads version ${HISTORY_VERSION}. Upgrade Flashover to open it.`,
    );
  }
  if (!isHeader(header)) throw notALog(log);
  return header;
}

function driverIsAlive({ host, pid }: RunHeader, log: LogEntry): boolean {
  const silentMs = Date.now() - log.modifiedTime;
  if (host !== hostname()) return silentMs < SILENCE_MS;
  // After a restart, the id belongs to some other process.
  if (silentMs > uptime() * 1000) return false;
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Reads a history folder, while drivers may be appending to it. */
export class HistoryReader {
  private readonly tallies = new Map<string, Tally>();

  constructor(readonly folder: string) {}

  /** Newest first. */
  list(): (RunSummary | UnreadableRun)[] {
    return this.logs().map((log) => {
      try {
        return this.summarize(log);
      } catch (error) {
        return { id: log.id, problem: messageOf(error) };
      }
    });
  }

  read(id: string, offset = 0): LogPiece {
    const log = this.logs().find((each) => each.id === id);
    if (log === undefined) {
      throw new FlashoverError(
        "NOT_FOUND",
        `${this.folder} holds no run ${id}. Old runs make way for new ones.`,
      );
    }
    return { summary: this.summarize(log), ...readLines(log, offset) };
  }

  /** Newest first. */
  logs(): LogEntry[] {
    try {
      return listLogs(this.folder).filter((log) => log.bytes > 0);
    } catch (error) {
      const remedy = "Name the folder that holds the job history with --history.";
      throw new FlashoverError("BAD_INPUT", `${this.folder} cannot be read (${messageOf(error)}). ${remedy}`);
    }
  }

  private summarize(log: LogEntry): RunSummary {
    const { header, jobs, endedJobs, failedJobs, lastStatus, lastTime, costUsd, stopped } = this.tally(log);
    const running = !stopped && driverIsAlive(header, log);
    const cutShort = endedJobs < jobs && !stopped;
    return {
      id: log.id,
      appName: header.appName,
      master: header.master,
      startTime: header.time,
      endTime: cutShort ? Math.max(lastTime, log.modifiedTime) : lastTime,
      status: running ? "running" : cutShort ? "interrupted" : lastStatus,
      jobs,
      failedJobs,
      costUsd,
    };
  }

  private tally(log: LogEntry): Tally {
    const known = this.tallies.get(log.id);
    if (known?.offset === log.bytes) return known;
    const { lines, nextOffset } = readLines(log, known?.offset ?? 0);
    const tally = known ?? emptyTally(parseHeader(log, lines));
    for (const record of parseRecords(lines.match(SUMMARY_LINE)?.join("\n") ?? "").records) {
      if ("time" in record) tally.lastTime = record.time;
      if ("cost" in record) tally.costUsd = record.cost.usd;
      if (record.type === "jobStart") tally.jobs++;
      if (record.type === "stop") {
        tally.stopped = true;
        tally.lastStatus = record.lastStatus ?? tally.lastStatus;
      }
      if (record.type === "jobEnd") {
        tally.endedJobs++;
        tally.lastStatus = record.status;
        if (record.status === "failed") tally.failedJobs++;
      }
    }
    tally.offset = nextOffset;
    this.tallies.set(log.id, tally);
    return tally;
  }
}

function emptyTally(header: RunHeader): Tally {
  const counts = { offset: 0, jobs: 0, endedJobs: 0, failedJobs: 0, costUsd: 0 };
  return { header, ...counts, lastStatus: "succeeded", lastTime: header.time, stopped: false };
}
