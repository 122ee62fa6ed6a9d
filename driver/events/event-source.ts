import type { ContextEvents } from "./events.js";

/** The side of a context that progress and history see. */
export interface EventSource {
  on<K extends keyof ContextEvents>(name: K, listener: (event: ContextEvents[K]) => void): unknown;
}
