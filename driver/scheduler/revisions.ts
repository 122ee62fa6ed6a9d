import { ancestry, type Stage } from "../plan/stage.js";

/**
 * Tracks outputs that came out differently when they were recomputed. Stages do not know their children,
 * which lets unused ones be collected, so each learns of a change when a job next needs it.
 */
export class Revisions {
  private latest = 0;
  private readonly changedAt = new WeakMap<Stage, number>();
  private readonly checkedAt = new WeakMap<Stage, number>();

  changed(stage: Stage): void {
    this.changedAt.set(stage, ++this.latest);
  }

  /** A stage that was added while a job ran has built nothing on what changed before. */
  meet(stage: Stage): void {
    if (!this.checkedAt.has(stage)) this.checkedAt.set(stage, this.latest);
  }

  /** `target` and those of its ancestors that were built on something that has changed since. */
  takeStale(target: Stage): Stage[] {
    const checkedAt = (stage: Stage): number => this.checkedAt.get(stage) ?? 0;
    const stale: Stage[] = [];
    for (const stage of ancestry([target], (each) => checkedAt(each) === this.latest)) {
      if (stage.parents.some((parent) => (this.changedAt.get(parent) ?? 0) > checkedAt(stage))) {
        this.changedAt.set(stage, this.latest);
        stale.push(stage);
      }
      this.checkedAt.set(stage, this.latest);
    }
    return stale;
  }
}
