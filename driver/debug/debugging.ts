import { sha256 } from "../../base/digest.js";
import { readBody } from "../../task-handler/closures/graph.js";
import type { LaidOutScript, LaidOutScripts, TaskProfile } from "../../task-handler/protocol/debugging.js";
import type { Parcel, TaskRequest } from "../../task-handler/protocol/messages.js";
import type { StagePlan } from "../../task-handler/protocol/plan.js";
import { codeOf } from "../closures/origins.js";
import type { Emitter } from "../events/emitter.js";
import { debuggerScript } from "./debugger-script.js";
import { profilerScript } from "./profiler-script.js";
import { StageProfile } from "./stage-profiles.js";

const INLINE_CHARS = 32 * 1024;

/** Puts what is too large for a request in the store, and gives its location. */
type Upload = (content: { digest: string; bytes: Uint8Array }) => Promise<string>;

/** What the options `inspect` and `profile` add to a run. Neither changes a plan, so a resumed run may differ in them. */
export class Debugging {
  private readonly scripts = new Map<number, LaidOutScript | undefined>();
  private readonly parcels = new WeakMap<StagePlan, { digest: string; text: string }>();
  private readonly profiles = new Map<number, StageProfile>();

  constructor(
    private readonly mode: "inspect" | "profile",
    events: Emitter,
    private readonly upload: Upload,
  ) {
    events.on("stageEnd", ({ time, stageId }) => {
      const profile = this.profiles.get(stageId);
      this.profiles.delete(stageId);
      if (profile) events.emitNow("profile", { time, stageId, ...profile.summary() });
    });
  }

  async forRequest(plan: StagePlan): Promise<TaskRequest["debug"]> {
    const inline = this.parcels.get(plan) ?? this.pack(plan);
    this.parcels.set(plan, inline);
    const { digest, text } = inline;
    const scripts: Parcel =
      text.length <= INLINE_CHARS
        ? inline
        : { digest, location: await this.upload({ digest, bytes: Buffer.from(text) }) };
    return { scripts, profile: this.mode === "profile" };
  }

  addProfile(stageId: number, profile: TaskProfile): void {
    const sum = this.profiles.get(stageId) ?? new StageProfile();
    this.profiles.set(stageId, sum);
    sum.add(profile);
  }

  private pack(plan: StagePlan): { digest: string; text: string } {
    const layOut = this.mode === "inspect" ? debuggerScript : profilerScript;
    const scripts: LaidOutScripts = {};
    for (const origin of originsIn(plan)) {
      if (!this.scripts.has(origin)) this.scripts.set(origin, layOut(origin, codeOf(origin)!));
      const script = this.scripts.get(origin);
      if (script) scripts[origin] = script;
    }
    const text = JSON.stringify(scripts);
    return { digest: sha256(text), text };
  }
}

/** Of the functions of every captured value in a plan. */
function originsIn(part: unknown): number[] {
  if (typeof part !== "object" || part === null) return [];
  if ("digest" in part && "body" in part && typeof part.body === "string")
    return Object.values(readBody(part.body).origins);
  return Object.values(part).flatMap(originsIn);
}
