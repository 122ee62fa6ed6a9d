import { type PaceOrder, type Schedule, SLOT_GRACE_MS } from "../protocol/policies.js";

/** Fewer slots than this say little about what a task can use. */
const SLOTS_TO_JUDGE = 6;
/** A task that is given this much more than it used neither lacks slots nor wastes many. */
const HEADROOM = 1.5;

/** One task's share of a step's rate: the slots of its lane, and how many of them it has use for. */
export class Slots {
  /** Calls per second, as last judged. */
  wants = Infinity;
  private schedule: Schedule = { fromMs: 0, untilMs: 0, handovers: -1, stretches: [] };
  /** No slot before this one is used any more. */
  private cursor = 0;
  private period: { startMs: number; offered: number; used: number; hasWaited: boolean };
  private countedUpTo: number;

  constructor(
    private readonly order: Pick<PaceOrder, "lane" | "slotMs">,
    nowMs: number,
  ) {
    this.period = { startMs: nowMs, offered: 0, used: 0, hasWaited: false };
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
      this.period.hasWaited = true;
      return false;
    }
    this.cursor = slot + 1;
    this.period.used++;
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
    const { offered, used, hasWaited } = period;
    const usedPerSecond = (used * 1000) / (nowMs - period.startMs);
    const lacks = hasWaited && used >= 0.8 * offered;
    if (!lacks && offered < SLOTS_TO_JUDGE && (wants > 0 || used === 0)) return false;
    if (lacks) this.wants = Infinity;
    else if (used < offered / 2 || wants === 0) this.wants = usedPerSecond * HEADROOM;
    this.period = { startMs: nowMs, offered: 0, used: 0, hasWaited: false };
    const isAlike = this.wants <= wants * 1.2 && wants <= this.wants * 1.2;
    if (isAlike) this.wants = wants;
    return !isAlike;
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
