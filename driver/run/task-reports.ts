import type { TaskRequest } from "../../task-handler/protocol/messages.js";
import type { Backend, Outcome } from "../backends/backend.js";
import { Debugging } from "../debug/debugging.js";
import type { Emit, Emitter } from "../events/emitter.js";
import type { Attempt } from "../scheduler/attempt.js";
import type { Clock } from "../scheduler/clock.js";
import type { Settings } from "../settings/options.js";
import type { OutageRetries } from "./outage-retries.js";
import type { StageParcels } from "./stage-parcels.js";
import type { Uploads } from "./uploads.js";

/** A line that has no end yet, such as a row of dots, is shown after this long. */
const OPEN_LINE_MS = 1000;

export function debuggingFor(
  { inspect, profile }: Settings,
  events: Emitter,
  uploads: Uploads,
): Debugging | undefined {
  if (!inspect && !profile) return undefined;
  return new Debugging(inspect ? "inspect" : "profile", events, async (content) => {
    const upload = uploads.describe(content);
    await uploads.ensure(upload);
    return upload.location;
  });
}

/** Invokes the backend, and passes on what the attempt reports meanwhile. */
export async function invokeWithReports(
  options: {
    backend: Backend;
    emit: Emit;
    clock: Clock;
    parcels: StageParcels;
    outageRetries: OutageRetries;
    debugging?: Debugging;
  },
  attempt: Attempt,
  request: TaskRequest,
): Promise<Outcome> {
  const { debugging, parcels } = options;
  if (debugging) {
    request = { ...request, debug: await debugging.forRequest((await parcels.of(attempt.stage)).plan) };
    attempt.controller.signal.throwIfAborted();
  }
  const output = new OutputLines(attempt, options);
  const outcome = await options.outageRetries.watch(attempt, (onReport) =>
    options.backend.invoke(request, attempt.controller.signal, ({ printed, ...progress }) => {
      onReport();
      if (printed === undefined) attempt.progress(progress);
      else output.add(printed);
    }),
  );
  output.flush();
  if (outcome.kind === "replied" && outcome.reply.profile)
    debugging?.addProfile(attempt.stage.id, outcome.reply.profile);
  return outcome;
}

/** Turns what an attempt prints into messages of whole lines, each marked with its task. */
class OutputLines {
  private open = "";
  private cancelTimer: (() => void) | undefined;

  constructor(
    private readonly attempt: Attempt,
    private readonly options: { emit: Emit; clock: Clock },
  ) {}

  add(printed: string): void {
    const text = this.open + printed;
    const end = text.lastIndexOf("\n");
    this.open = end < 0 ? text : text.slice(end + 1);
    if (end >= 0) this.show(text.slice(0, end));
    if (this.open) this.cancelTimer ??= this.options.clock.after(OPEN_LINE_MS, () => this.flush());
  }

  flush(): void {
    if (this.open) this.show(this.open);
    this.open = "";
  }

  private show(lines: string): void {
    const { emit, clock } = this.options;
    const { id: attemptId, stage, partition } = this.attempt;
    this.cancelTimer = void this.cancelTimer?.();
    const text = lines.replace(/^/gm, `[stage ${stage.id}, task ${partition}] `);
    emit("message", {
      time: clock.now(),
      kind: "output",
      text,
      task: { stageId: stage.id, partition, attemptId },
    });
  }
}
