import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

const getconf = (name: string): number => Number(execFileSync("getconf", [name], { encoding: "utf8" }));

/**
 * Follows a process and its descendants through /proc. The totals that `wait` gives would not do: they lack
 * processes that nobody waits for, such as PySpark's workers, and give only the largest one's memory.
 */
export class ProcessTree {
  peakBytes = 0;
  /** Add the root here. Its descendants are found by sampling. */
  readonly living = new Set<number>();
  private readonly ticks = new Map<number, number>();
  private listed = new Set(allProcesses());
  private readonly ticksPerSecond = getconf("CLK_TCK");
  private readonly pageBytes = getconf("PAGESIZE");

  get cpuSeconds(): number {
    return [...this.ticks.values()].reduce((sum, ticks) => sum + ticks, 0) / this.ticksPerSecond;
  }

  sample(): void {
    const all = allProcesses();
    for (const pid of all) {
      if (!this.listed.has(pid) && this.living.has(statusOf(pid)?.parent ?? -1)) this.living.add(pid);
    }
    this.listed = new Set(all);

    let pages = 0;
    for (const pid of this.living) {
      const status = statusOf(pid);
      if (status) this.ticks.set(pid, status.ticks);
      if (!status || status.ended) this.living.delete(pid);
      else pages += status.pages;
    }
    this.peakBytes = Math.max(this.peakBytes, pages * this.pageBytes);
  }
}

function allProcesses(): number[] {
  return readdirSync("/proc")
    .map(Number)
    .filter(Number.isInteger)
    .sort((a, b) => a - b);
}

function statusOf(pid: number) {
  let text;
  try {
    text = readFileSync(`/proc/${pid}/stat`, "latin1");
  } catch {
    return undefined; // It has ended.
  }
  // proc(5) numbers the fields from 1, and the second, the name, may hold spaces.
  const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
  const field = (number: number) => Number(fields[number - 3]);
  return { ended: fields[0] === "Z", parent: field(4), ticks: field(14) + field(15), pages: field(24) };
}
