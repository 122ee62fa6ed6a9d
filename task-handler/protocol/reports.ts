// How a task on Lambda speaks before it replies: by objects in the run's folder, and by lines in its log.
import type { TaskProgress } from "../progress/gauge.js";

/** A piece of what a task printed. `from` counts the characters before it. */
export interface Printed {
  from: number;
  text: string;
}

/** What a report's object holds. The end of a flood is shown only if the task dies before it passes that on itself. */
export type ReportBody = string | { text: string; held: Printed };

/** A task that ends sooner makes no request. */
export const FIRST_REPORT_MS = 2200;

export function reportsFolder(runDir: string): string {
  return `${runDir}/reports`;
}

/** The figures are in the name, so one LIST brings those of 1,000 tasks. The object holds what was printed. */
export function reportLocation(
  runDir: string,
  attemptId: string,
  progress: TaskProgress,
  from: number,
): string {
  const { elapsedMs, records, bytes, fraction } = progress;
  const millionths = fraction === undefined ? "" : Math.round(fraction * 1e6);
  return `${reportsFolder(runDir)}/${[attemptId, elapsedMs, records, bytes, millionths, from].join(".")}`;
}

export function parseReportLocation(
  location: string,
): { attemptId: string; progress: TaskProgress; from: number } | undefined {
  const match = /([^/\\.]+)\.(\d+)\.(\d+)\.(\d+)\.(\d*)\.(\d+)$/.exec(location);
  if (!match) return undefined;
  const [elapsedMs, records, bytes, millionths, from] = match.slice(2).map(Number);
  const fraction = match[5] ? millionths / 1e6 : undefined;
  return { attemptId: match[1], progress: { elapsedMs, records, bytes, fraction }, from };
}

export type LoggedOutput = Printed & { attemptId: string };

const PRINTED_MARK = "flashover printed: ";
/** Lambda returns the last 4 kB of the log, and a line that this cuts is lost. */
const LINE_CHARS = 256;

export function printedLines(attemptId: string, { from, text }: Printed): string[] {
  const lines: string[] = [];
  for (let at = 0; at < text.length; at += LINE_CHARS)
    lines.push(`${PRINTED_MARK}${attemptId} ${from + at} ${JSON.stringify(text.slice(at, at + LINE_CHARS))}`);
  return lines;
}

/** An empty piece says that what follows is being held back. */
export function holdingLine(attemptId: string, from: number): string {
  return `${PRINTED_MARK}${attemptId} ${from} ""`;
}

const PRINTED_LINE = new RegExp(
  String.raw`^${PRINTED_MARK}(\S+) (\d+) ("(?:[^"\\\x00-\x1f]|\\["\\bfnrt]|\\u[\da-f]{4})*")\r?$`,
);

export function parsePrintedLine(line: string): LoggedOutput | undefined {
  const match = PRINTED_LINE.exec(line);
  return match
    ? { attemptId: match[1], from: Number(match[2]), text: JSON.parse(match[3]) as string }
    : undefined;
}
