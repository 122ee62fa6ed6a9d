import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Trouble } from "./trouble.js";

/** Who cannot reach what. To a task's own `Outages`, its way to S3 is plain "S3". */
export type Route = "Lambda" | "S3" | "S3 from tasks";

export interface OutageNews {
  route: Route;
  state: "waiting" | "recovered" | "abandoned";
  trouble: Trouble;
  waitedMs: number;
}

export interface OutageOptions {
  /** How long a call may go on failing. It is asked at the call's first failure. */
  limitMs(): number;
  /** Waits even for a service that has never answered, whose address may be wrong. */
  trustsAddresses?: boolean;
  onNews?(news: OutageNews): void;
}

/** One call that keeps failing. */
export interface Wait {
  readonly waitedMs: number;
  /** Whether there is time for another try. */
  failed(trouble: Trouble): boolean;
  end(state: "recovered" | "abandoned"): void;
}

/** A shorter outage is not worth telling. */
const NEWS_AFTER_MS = 1500;

/** The patience of one context or one task, which all its calls share. */
export class Outages {
  hasSeenTrouble = false;
  /** The network seems to be gone, and S3 has not answered since. */
  isCutOff = false;
  private patience = newController();
  private readonly reached = new Set<string>();
  private readonly told = new Map<Route, { waits: Set<Wait>; beganMs: number }>();

  constructor(private readonly options: OutageOptions) {}

  /** Aborts when waiting is called off. */
  get signal(): AbortSignal {
    return this.patience.signal;
  }

  /** How long a call that began to fail now would be repeated. */
  get limitMs(): number {
    return this.signal.aborted ? 0 : this.options.limitMs();
  }

  /** Nobody waits for the outage any more, so what is still sent gets one short try. */
  get isHopeless(): boolean {
    return this.isCutOff && this.signal.aborted;
  }

  /** Ends every wait, and allows none until `resume`: cleaning up must not take as long again. */
  callOff(reason?: unknown): void {
    this.patience.abort(reason);
  }

  resume(): void {
    if (this.signal.aborted) this.patience = newController();
  }

  /** `address` tells apart the stores that speak S3. */
  answered(route: Route, address: string = route): void {
    this.reached.add(address);
    if (route === "S3") this.isCutOff = false;
  }

  hasAnswered(address: string): boolean {
    return this.reached.has(address);
  }

  isWaitingFor(route: Route): boolean {
    return this.told.has(route);
  }

  /** Silence from a service that has never answered more likely means a wrong address or region. */
  isWorthWaiting(address: string, { kind }: Trouble): boolean {
    if (this.limitMs <= 0) return false;
    return kind === "unavailable" || this.hasAnswered(address) || this.options.trustsAddresses === true;
  }

  /** Resolves early if waiting is called off meanwhile. */
  async pause(ms: number): Promise<void> {
    const { signal } = this;
    await (signal.aborted ? sleep(ms) : sleep(ms, undefined, { signal }).catch(() => {}));
  }

  startWait(route: Route, alreadyMs = 0): Wait {
    // Unlike the date, this stands still while the machine sleeps.
    const beganMs = performance.now() - alreadyMs;
    const limitMs = this.options.limitMs();
    let latest: Trouble;
    const tell = (state: OutageNews["state"], sinceMs: number): void =>
      this.options.onNews?.({ route, state, trouble: latest, waitedMs: performance.now() - sinceMs });
    const wait: Wait = {
      get waitedMs() {
        return performance.now() - beganMs;
      },
      failed: (trouble) => {
        latest = trouble;
        if (wait.waitedMs >= limitMs) return false;
        if (wait.waitedMs < NEWS_AFTER_MS) return true;
        if (route === "S3" || (route === "Lambda" && trouble.kind === "silent")) this.isCutOff = true;
        if (this.told.get(route)?.waits.add(wait)) return true;
        this.told.set(route, { waits: new Set([wait]), beganMs });
        tell("waiting", beganMs);
        return true;
      },
      end: (state) => {
        const outage = this.told.get(route);
        if (!outage?.waits.delete(wait) || outage.waits.size > 0) return;
        this.told.delete(route);
        if (state === "recovered" && this.told.size === 0) this.isCutOff = false;
        tell(state, outage.beganMs);
      },
    };
    return wait;
  }
}

/** For a store whose calls get only their quick tries. */
export function noPatience(): Outages {
  const outages = new Outages({ limitMs: () => 0 });
  outages.callOff();
  return outages;
}

const SHORTEST_TASK_WAIT_MS = 15_000;
/** Time for a last try to fail, and for the reply. */
const TASK_MARGIN_MS = 20_000;

/**
 * A task that waits is billed, and one that gives up is run again. So it waits for as long as it had run, and
 * then leaves the waiting to the driver.
 */
export function patienceOfTask(longestMs: number, task: { startedMs: number; deadlineMs?: number }): Outages {
  const { startedMs, deadlineMs = Infinity } = task;
  const worthMs = (): number => Math.max(SHORTEST_TASK_WAIT_MS, Date.now() - startedMs);
  return new Outages({
    limitMs: () => Math.min(longestMs, worthMs(), deadlineMs - TASK_MARGIN_MS - Date.now()),
    trustsAddresses: true,
  });
}

export function newController(): AbortController {
  const controller = new AbortController();
  // Every request in flight may listen.
  setMaxListeners(0, controller.signal);
  return controller;
}
