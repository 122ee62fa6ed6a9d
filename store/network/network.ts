import type { StoreSettings } from "../store-settings.js";
import { type Outages, patienceOfTask } from "./outages.js";
import type { Traffic } from "./traffic.js";

/** What the remote stores of one context or task share. Only the driver has `traffic`. */
export interface Network {
  readonly outages: Outages;
  readonly traffic?: Traffic;
}

export function networkOfTask({ maxOutageMs = 0, task }: StoreSettings = {}): Network | undefined {
  return task && { outages: patienceOfTask(maxOutageMs, task) };
}
