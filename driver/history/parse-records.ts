// Reads the lines of a log, which a crash, a full disk or an editor may have damaged. Also runs in the browser.
import { type HistoryRecord, noTotals, type RunHeader, SUMMED_STATS } from "./format.js";

/** A `typeof`, a list of one shape, or an object's fields. A field that ends in "?" may be absent. */
type Shape = "string" | "number" | "boolean" | [Shape] | { [field: string]: Shape };

const numbers = (...names: string[]): Record<string, Shape> =>
  Object.fromEntries(names.map((name) => [name, "number"]));

const step: Shape = { name: "string", site: "string" };
const error: Shape = { message: "string", "code?": "string", "stack?": "string" };
const cost: Shape = {
  ...numbers("invocations", "gbSeconds", "usd"),
  s3Requests: numbers("get", "put", "list"),
};
const task: Record<string, Shape> = {
  ...numbers("time", "stageId", "partition", "attemptNumber"),
  attemptId: "string",
};
const stats: Shape = {
  ...numbers("durationMs", "peakMemoryBytes", ...SUMMED_STATS),
  "logStream?": "string",
  "scanned?": numbers("filesRead", "filesSkipped", "rowGroupsRead", "rowGroupsSkipped"),
};

const HEADER: Shape = { ...numbers("time", "pid"), appName: "string", master: "string", host: "string" };
const RECORDS: Record<HistoryRecord["type"], Shape> = {
  stage: {
    ...numbers("stageId", "numPartitions"),
    kind: "string",
    steps: [step],
    parentIds: ["number"],
    "scans?": ["string"],
    "serves?": numbers("stageId", "partition"),
  },
  jobStart: { ...numbers("time", "jobId"), action: step, stageIds: ["number"] },
  jobEnd: {
    ...numbers("time", "jobId"),
    status: "string",
    "error?": error,
    accumulators: [{ name: "string", value: "string" }],
    cost,
  },
  stageStart: numbers("time", "stageId", "numTasks"),
  stageEnd: {
    ...numbers("time", "stageId"),
    status: "string",
    "unlisted?": numbers(...Object.keys(noTotals())),
  },
  taskStart: task,
  taskEnd: { ...task, status: "string", costUsd: "number", "stats?": stats, "error?": error },
  persist: {
    ...numbers("rddId", "numPartitions", "storedPartitions", "bytes"),
    name: "string",
    storageLevel: "string",
  },
  warning: { text: "string" },
  settings: { settings: {} },
  output: { ...numbers("time", "stageId", "partition"), attemptId: "string", "text?": "string" },
  outputLimit: {},
  progress: numbers("time", "stageId", "records", "bytes", "share?", "endTime?"),
  profile: {
    ...numbers("stageId", "totalMs", "waitingMs", "garbageMs", "packagesMs", "flashoverMs"),
    lines: [{ site: "string", ms: "number", "code?": "string", "calls?": "string" }],
  },
  limit: { omits: "string" },
  stop: { time: "number", cost, "lastStatus?": "string" },
};

function fits(value: unknown, shape: Shape): boolean {
  if (typeof shape === "string") return typeof value === shape;
  if (Array.isArray(shape)) return Array.isArray(value) && value.every((each) => fits(each, shape[0]));
  if (typeof value !== "object" || value === null) return false;
  return Object.entries(shape).every(([name, inner]) => {
    const field: unknown = Reflect.get(value, name.replace("?", ""));
    return (field === undefined && name.endsWith("?")) || fits(field, inner);
  });
}

/** Undefined if the line is not JSON. Trimming also drops the byte order mark that an editor may have added. */
export function parseLine(line: string): Record<string, unknown> | undefined {
  try {
    return Object(JSON.parse(line.trim())) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

export const isHeader = (value: unknown): value is RunHeader => fits(value, HEADER);

/** Skips the header and the record types of later releases, and counts the lines that are damaged. */
export function parseRecords(lines: string): { records: HistoryRecord[]; damaged: number } {
  const records: HistoryRecord[] = [];
  let damaged = 0;
  for (const line of lines.split("\n").filter((each) => each.trim())) {
    const value = parseLine(line);
    const type = value?.type;
    if (typeof type !== "string") damaged += isHeader(value) ? 0 : 1;
    else if (!Object.hasOwn(RECORDS, type)) continue;
    else if (fits(value, RECORDS[type as HistoryRecord["type"]])) records.push(value as HistoryRecord);
    else damaged++;
  }
  return { records, damaged };
}
