import { emptyUsage, type StoreUsage } from "../../store/store.js";
import type { WorkerLimits } from "../backends/backend.js";
import type { CostReport } from "../events/events.js";
import { formatUsd, plural } from "../progress/units.js";
import type { Prices } from "./prices.js";

const FREE_STORAGE_MB = 512;

/** Adds up what a context uses on AWS. */
export class CostMeter {
  /** The driver's own store counts into this; the tasks' counts are added as they reply. */
  readonly usage: StoreUsage = emptyUsage();
  private invocations = 0;
  private gbSeconds = 0;
  private lambdaUsd = 0;

  constructor(private readonly prices: Prices) {}

  /** Returns what the attempt cost. */
  addAttempt(workers: WorkerLimits, billedMs: number, usage: StoreUsage = emptyUsage()): number {
    for (const key of Object.keys(this.usage) as (keyof StoreUsage)[]) this.usage[key] += usage[key];
    const usd = this.invocationUsd(workers, billedMs);
    if (workers.billing) {
      this.invocations++;
      this.gbSeconds += (workers.memoryMb / 1024) * (Math.ceil(billedMs) / 1000);
      this.lambdaUsd += usd;
    }
    return usd + this.requestsUsd(usage);
  }

  invocationUsd({ billing, memoryMb }: WorkerLimits, ms: number): number {
    if (!billing) return 0;
    const { prices } = this;
    const memory =
      (memoryMb / 1024) *
      (billing.architecture === "arm64" ? prices.lambdaGbSecondArm64 : prices.lambdaGbSecondX86);
    const storage =
      (Math.max(0, billing.ephemeralStorageMb - FREE_STORAGE_MB) / 1024) * prices.ephemeralStorageGbSecond;
    return prices.lambdaInvocation + (memory + storage) * (Math.ceil(ms) / 1000);
  }

  get usd(): number {
    return this.lambdaUsd + this.requestsUsd(this.usage);
  }

  report(): CostReport {
    const { invocations, gbSeconds, usage, usd } = this;
    return {
      invocations,
      gbSeconds,
      s3Requests: { get: usage.gets, put: usage.puts, list: usage.lists },
      usd,
    };
  }

  requestsUsd({ gets, puts, lists }: Pick<StoreUsage, "gets" | "puts" | "lists">): number {
    return gets * this.prices.s3Get + puts * this.prices.s3Put + lists * this.prices.s3List;
  }
}

export { formatUsd as dollars };

export function costLine({ invocations, gbSeconds, s3Requests, usd }: CostReport): string {
  const requests = s3Requests.get + s3Requests.put + s3Requests.list;
  return `flashover: ${plural(invocations, "invocation")}, ${gbSeconds.toFixed(1)} GB-seconds, ${plural(requests, "S3 request")}, about ${formatUsd(usd)}`;
}
