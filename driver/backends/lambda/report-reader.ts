import { inParallel } from "../../../base/in-parallel.js";
import type { ObjectInfo, Store } from "../../../store/store.js";
import {
  FIRST_REPORT_MS,
  parseReportLocation,
  type Printed,
  type ReportBody,
  reportsFolder,
} from "../../../task-handler/protocol/reports.js";
import type { OnReport, Outcome } from "../backend.js";
import { ReportStream } from "../report-stream.js";

/** The driver looks sooner while a task's first report is on its way. */
const LOOK_EVERY_MS = { awaited: 600, otherwise: 2000 };
const AWAITED_UNTIL_MS = FIRST_REPORT_MS + 3000;
/** How long the end of an attempt waits for its output. */
const PATIENCE_MS = 5000;
const END_IS_LOST =
  "… The task printed more than its limit and then died, so the end of its output is lost.\n";

interface Followed {
  stream: ReportStream;
  startTime: number;
  hasReported: boolean;
  /** The end of a flood, as last stored. */
  held?: Printed;
}

/** Collects what running tasks have stored: one LIST for all of them, and a GET only where one has printed. */
export class ReportReader {
  private readonly followed = new Map<string, Followed>();
  private timer: NodeJS.Timeout | undefined;
  private lastLookTime = 0;
  private looking = Promise.resolve();
  private nextLook: Promise<void> | undefined;

  constructor(
    private readonly store: Store,
    private readonly runDir: string,
  ) {}

  /** Resolves with the attempt's outcome, once all that it printed has gone to `onReport`. */
  async follow(
    attemptId: string,
    onReport: OnReport | undefined,
    ending: Promise<Outcome>,
  ): Promise<Outcome> {
    const stream = new ReportStream(onReport);
    const followed: Followed = { stream, startTime: performance.now(), hasReported: false };
    this.followed.set(attemptId, followed);
    this.timer ??= setInterval(() => this.tick(), LOOK_EVERY_MS.awaited / 3).unref();
    const outcome = await ending;
    const last =
      outcome.kind === "replied"
        ? [outcome.reply.printed ?? []].flat()
        : (outcome.kind === "lost" && outcome.printed?.filter((piece) => piece.attemptId === attemptId)) ||
          [];
    const hasDied = outcome.kind === "lost" && outcome.reason !== "network" && outcome.reason !== "aborted";
    const wasHolding = hasDied && last.at(-1)?.text === "";
    if (last.length > 0 ? wasHolding || last[0].from > stream.chars : hasDied)
      await atMost(PATIENCE_MS, this.look());
    for (const piece of last) stream.print(piece);
    const held = hasDied && followed.held?.from === stream.chars ? followed.held.text : undefined;
    if (held || wasHolding) stream.printLastWords(held ?? END_IS_LOST);
    this.followed.delete(attemptId);
    if (this.followed.size === 0) this.timer = void clearInterval(this.timer);
    return outcome;
  }

  /** Resolves when no request is under way, unless one hangs. */
  settled(): Promise<void> {
    return atMost(PATIENCE_MS, this.looking);
  }

  private tick(): void {
    const now = performance.now();
    let everyMs = Infinity;
    // The oldest come first.
    for (const { startTime, hasReported } of this.followed.values()) {
      const age = now - startTime;
      if (age < FIRST_REPORT_MS + LOOK_EVERY_MS.awaited) break;
      const isAwaited = !hasReported && age < AWAITED_UNTIL_MS;
      everyMs = Math.min(everyMs, LOOK_EVERY_MS[isAwaited ? "awaited" : "otherwise"]);
    }
    if (now - this.lastLookTime >= everyMs) void this.look();
  }

  /** A look that begins after this call. Those who ask meanwhile share it. */
  private look(): Promise<void> {
    return (this.nextLook ??= this.looking =
      this.looking.then(() => {
        this.nextLook = undefined;
        this.lastLookTime = performance.now();
        // What was not read stays for the next look, and output that never arrives is reported as missing.
        return this.collect().catch(() => {});
      }));
  }

  private async collect(): Promise<void> {
    if (this.followed.size === 0) return;
    const { objects } = await this.store.list(reportsFolder(this.runDir));
    const reports = objects.flatMap((object) => {
      const report = parseReportLocation(object.location);
      const followed = report && this.followed.get(report.attemptId);
      return followed ? [{ ...report, object, followed, body: "" as ReportBody }] : [];
    });
    await inParallel(
      reports.filter(({ object }) => object.size > 0),
      async (report) => void (report.body = await this.bodyOf(report.object)),
    );
    reports.sort((a, b) => a.progress.elapsedMs - b.progress.elapsedMs);
    for (const { attemptId, followed, progress, from, body } of reports) {
      if (!this.followed.has(attemptId)) continue;
      followed.hasReported = true;
      followed.stream.progress(progress);
      const { text, held } = typeof body === "string" ? { text: body, held: undefined } : body;
      followed.held = held ?? followed.held;
      if (text) followed.stream.print({ from, text });
    }
    // Deleting is free, and keeps the next list short.
    await this.store.delete(objects.map(({ location }) => location));
  }

  private async bodyOf({ location }: ObjectInfo): Promise<ReportBody> {
    return JSON.parse((await this.store.read(location)).toString()) as ReportBody;
  }
}

function atMost(ms: number, work: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    void work.then(() => resolve(clearTimeout(timer)));
  });
}
