import { type PaceOrder, type Schedule, SLOT_GRACE_MS } from "../protocol/policies.js";

/** Less than this says little about what a task can use: so many slots, or so long a time. */
const ENOUGH_TO_JUDGE = { slots: 6, ms: 15_000 };
/** A task that waits for this share of its time can use far more than it gets. */
const STARVED = 0.75;
/** Smaller changes are not worth a note. */
const ALIKE = 1.25;

/** One task's share of a step's rate: the slots of its lane, and how many of them it has use for. */
export class Slots {
  /** The calls per second that it would make if it never had to wait, as last judged. */
  wants = Infinity;
  private schedule: Schedule = { fromMs: 0, untilMs: 0, handovers: -1, stretches: [] };
  /** No slot before this one is used any more. */
  private cursor = 0;
  private period: { startMs: number; offered: number; used: number; waitedMs: number };
  private waitingSince: number | undefined;
  private countedUpTo: number;

  constructor(
    private readonly order: Pick<PaceOrder, "lane" | "slotMs">,
    nowMs: number,
  ) {
    this.period = { startMs: nowMs, offered: 0, used: 0, waitedMs: 0 };
    this.countedUpTo = this.firstFrom(nowMs);
  }

  update(schedule: Schedule, nowMs: number): void {
    // Whoever had these slots before may have used those that have just passed.
    if (schedule.handovers !== this.schedule.handovers)
      this.cursor = Math.max(this.cursor, this.firstFrom(nowMs + 1));
    this.schedule = schedule;
  }

  covers(nowMs: number): boolean {
    return nowMs >= this.schedule.fromMs && nowMs < this.schedule.untilMs;
  }

  /** Uses up a slot, if one is due. */
  take(nowMs: number): boolean {
    const slot = this.next(nowMs);
    if (slot * this.order.slotMs > nowMs) {
      this.waitingSince ??= nowMs;
      return false;
    }
    this.cursor = slot + 1;
    this.period.used++;
    this.period.waitedMs += nowMs - (this.waitingSince ?? nowMs);
    this.waitingSince = undefined;
    return true;
  }

  /** Infinity if the schedule has no more slots for this lane. */
  nextMs(nowMs: number): number {
    return this.next(nowMs) * this.order.slotMs;
  }

  /** Call it about once a second. Returns whether `wants` has changed. */
  review(nowMs: number): boolean {
    const { period, wants } = this;
    period.offered += this.countUpTo(this.firstFrom(nowMs));
    const elapsedMs = nowMs - period.startMs;
    const waitedMs = period.waitedMs + nowMs - (this.waitingSince ?? nowMs);
    const hasWoken = wants === 0 && (waitedMs > 0 || period.used > 0);
    if (!hasWoken && period.offered < ENOUGH_TO_JUDGE.slots && elapsedMs < ENOUGH_TO_JUDGE.ms) return false;
    this.period = { startMs: nowMs, offered: 0, used: 0, waitedMs: 0 };
    this.waitingSince &&= nowMs;
    const unhindered = (period.used * 1000) / (elapsedMs - waitedMs);
    const judged = hasWoken || waitedMs >= STARVED * elapsedMs ? Infinity : unhindered;
    if (judged <= wants * ALIKE && wants <= judged * ALIKE) return false;
    this.wants = judged;
    return true;
  }

  private firstFrom(ms: number): number {
    return Math.ceil(ms / this.order.slotMs);
  }

  private next(nowMs: number): number {
    const from = Math.max(this.cursor, this.firstFrom(nowMs - SLOT_GRACE_MS));
    for (const { first, end, lanes } of this.schedule.stretches) {
      const start = Math.max(first, from);
      for (let slot = start; slot < Math.min(end, start + lanes.length); slot++)
        if (lanes[(slot - first) % lanes.length] === this.order.lane) return slot;
    }
    return Infinity;
  }

  private countUpTo(upTo: number): number {
    let count = 0;
    for (const { first, end, lanes } of this.schedule.stretches) {
      const passed = Math.min(end, upTo) - Math.max(first, this.countedUpTo);
      if (passed > 0)
        count += (passed * lanes.filter((lane) => lane === this.order.lane).length) / lanes.length;
    }
    this.countedUpTo = upTo;
    return count;
  }
}
