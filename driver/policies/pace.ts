import { messageOf } from "../../base/errors.js";
import { kindOf } from "../../store/kinds.js";
import { nameOf } from "../../store/locations.js";
import type { Store } from "../../store/store.js";
import {
  notesFolder,
  type PaceOrder,
  parseNote,
  scheduleLocation,
  slotMsFor,
} from "../../task-handler/protocol/policies.js";
import type { Clock } from "../scheduler/clock.js";
import { Lanes } from "./lanes.js";

const TICK_MS = { billed: 500, free: 100 };
/** Lets all the attempts that start together into the first schedule. */
const FIRST_TICK_MS = 5;
/** What writing a note may take. */
const NOTE_DELAY_MS = 1000;
/** Tasks start until they have use for this much of the rate. One counts for a call a second at most, and less of a low rate. */
const SPARE_DEMAND = 1.25;
const FEWEST_TASKS = 4;
/** The longest that a task may have to wait for a slot: seconds, and a share of its time limit. */
const LONGEST_WAIT = { seconds: 60, share: 0.15 };

export interface PaceOptions {
  perSecond: number;
  folder: string;
  store: Store;
  clock: Clock;
  timeoutSeconds: number;
  /** More attempts may start than before. */
  onRoom(): void;
  warn(text: string): void;
}

/** Keeps the schedule of one step's `perSecond` in the store, for as long as attempts run that step. */
export class Pace {
  private readonly slotMs: number;
  private readonly lanes: Lanes;
  /** How far the workers' clock is ahead of ours. */
  private offsetMs = 0;
  private listedMs: number;
  private cancelTick: (() => void) | undefined;
  private ticking: Promise<void> | undefined;
  private isStopped = false;

  constructor(private readonly options: PaceOptions) {
    this.slotMs = slotMsFor(options.perSecond);
    this.lanes = new Lanes(this.slotMs);
    this.listedMs = options.clock.now();
  }

  /** One more task would add no calls, and be paid for while it waits. */
  get isFull(): boolean {
    const { perSecond, timeoutSeconds } = this.options;
    const longestWait = Math.min(LONGEST_WAIT.seconds, timeoutSeconds * LONGEST_WAIT.share);
    const demand = this.lanes.demand(Math.min(1, perSecond / FEWEST_TASKS));
    return this.lanes.size >= perSecond * longestWait || demand >= perSecond * SPARE_DEMAND;
  }

  join(attemptId: string): PaceOrder {
    if (!this.ticking) this.tickAfter(FIRST_TICK_MS);
    return { folder: this.options.folder, lane: this.lanes.join(attemptId), slotMs: this.slotMs };
  }

  leave(attemptId: string, hasEnded: boolean): void {
    this.lanes.leave(attemptId, hasEnded);
  }

  /** Resolves when no write is under way, so that the folder can be deleted. */
  async stop(): Promise<void> {
    this.isStopped = true;
    this.cancelTick?.();
    await this.ticking;
  }

  private tickAfter(ms: number): void {
    if (this.isStopped) return;
    this.cancelTick ??= this.options.clock.after(ms, () => {
      this.cancelTick = undefined;
      if (this.lanes.size > 0) this.ticking = this.tick();
    });
  }

  private async tick(): Promise<void> {
    const { store, folder, clock, warn } = this.options;
    const startMs = clock.now();
    const schedule = Buffer.from(JSON.stringify(this.lanes.plan(startMs + this.offsetMs)));
    // The next tick may get through. If none does, the tasks give up and say why.
    for (const outcome of await Promise.allSettled([
      store.put(scheduleLocation(folder), schedule),
      this.readNotes(),
    ]))
      if (outcome.status === "rejected")
        warn(`A step with perSecond may run slower than it is allowed to: ${messageOf(outcome.reason)}`);
    this.ticking = undefined;
    const everyMs = TICK_MS[kindOf(folder).billsRequests ? "billed" : "free"];
    this.tickAfter(Math.max(0, startMs + everyMs - clock.now()));
  }

  private async readNotes(): Promise<void> {
    const { store, folder, clock, onRoom } = this.options;
    const startMs = clock.now();
    const { objects } = await store.list(notesFolder(folder));
    const wasFull = this.isFull;
    const read: string[] = [];
    for (const { location } of objects) {
      const note = parseNote(nameOf(location));
      if (!note) continue;
      read.push(location);
      this.lanes.want(note.attemptId, note.wants);
      // It was written between the listing before and this one, which bounds the difference of the clocks.
      const least = note.clockMs - clock.now();
      if (this.offsetMs < least || this.offsetMs > note.clockMs - this.listedMs + NOTE_DELAY_MS)
        this.offsetMs = least;
    }
    this.listedMs = startMs;
    if (wasFull && !this.isFull) onRoom();
    if (read.length > 0) await store.delete(read);
  }
}
