import type { Schedule } from "../../task-handler/protocol/policies.js";

const STRETCH_MS = 500;
/** Covers the time that a schedule takes to reach the tasks. A new task may wait this long for its first slot. */
const AHEAD_MS = 2000;
const BEHIND_MS = 3000;
/** Of an even share. With this, a task that wanted nothing can show that it has begun to call. */
const LEAST_SHARE = 0.05;
/** A slot that comes while its task is busy is lost, so a task gets more than it wants. */
const HEADROOM = 1.5;

interface Lane {
  readonly id: number;
  wants: number;
  /** How many slots it is owed. */
  credit: number;
}

/** Deals the slots of a step's rate to the attempts that run it. Each has a lane, which it may inherit. */
export class Lanes {
  private readonly held = new Map<string, Lane>();
  /** Lanes whose attempts are known to have ended. Their slots are free. */
  private vacant: Lane[] = [];
  private readonly stretches = new Map<number, Schedule["stretches"][number]>();
  private nextId = 0;
  private handovers = 0;

  constructor(private readonly slotMs: number) {}

  get size(): number {
    return this.held.size;
  }

  /** The calls per second that the attempts have use for, counting at most `mostEach` for one. */
  demand(mostEach: number): number {
    let total = 0;
    for (const { wants } of this.held.values()) total += Math.min(wants, mostEach);
    return total;
  }

  join(attemptId: string): number {
    const lane = this.vacant.pop() ?? { id: this.nextId++, wants: Infinity, credit: 0 };
    lane.wants = Infinity;
    this.held.set(attemptId, lane);
    return lane.id;
  }

  /** An attempt that was lost may still be running, so it keeps the slots that it has. */
  leave(attemptId: string, hasEnded: boolean): void {
    const lane = this.held.get(attemptId);
    if (lane && hasEnded) this.vacant.push(lane);
    this.held.delete(attemptId);
  }

  want(attemptId: string, perSecond: number): void {
    const lane = this.held.get(attemptId);
    if (lane) lane.wants = perSecond;
  }

  /** The schedule around `nowMs`, on the workers' clock. Some attempt must have a lane. */
  plan(nowMs: number): Schedule {
    const deal = this.dealer();
    const [oldest, present, last] = [-BEHIND_MS, 0, AHEAD_MS].map((ms) =>
      Math.floor((nowMs + ms) / STRETCH_MS),
    );
    for (const index of this.stretches.keys()) if (index < oldest) this.stretches.delete(index);
    if (this.vacant.length > 0) {
      const free = new Set(this.vacant.map(({ id }) => id));
      for (const [index, stretch] of this.stretches)
        if (index >= present) stretch.lanes = stretch.lanes.map((id) => (free.has(id) ? deal() : id));
      this.vacant = [];
      this.handovers++;
    }
    for (let index = present; index <= last; index++) {
      if (this.stretches.has(index)) continue;
      const [first, end] = [index, index + 1].map((each) => Math.ceil((each * STRETCH_MS) / this.slotMs));
      const length = Math.min(end - first, Math.max(64, 2 * this.held.size));
      this.stretches.set(index, { first, end, lanes: Array.from({ length }, deal) });
    }
    const indexes = [...this.stretches.keys()].filter((index) => index <= last).sort((a, b) => a - b);
    return {
      fromMs: indexes[0] * STRETCH_MS,
      untilMs: (last + 1) * STRETCH_MS,
      handovers: this.handovers,
      stretches: indexes.flatMap((index) => ({ ...this.stretches.get(index)! })),
    };
  }

  /** Smooth weighted round robin. A lane gets what it wants, and those that want more share the rest evenly. */
  private dealer(): () => number {
    const lanes = [...this.held.values()].sort(
      (a, b) => Number(a.wants > b.wants) - Number(a.wants < b.wants),
    );
    const rate = 1000 / this.slotMs;
    let left = rate;
    const shares = lanes.map(({ wants }, at) => {
      const share = Math.min(
        Math.max(wants * HEADROOM, (LEAST_SHARE * rate) / lanes.length),
        left / (lanes.length - at),
      );
      left -= share;
      return share;
    });
    return () => {
      let next = lanes[0];
      for (let at = 0; at < lanes.length; at++) lanes[at].credit += shares[at] / (rate - left);
      for (const lane of lanes) if (lane.credit > next.credit) next = lane;
      next.credit--;
      return next.id;
    };
  }
}
