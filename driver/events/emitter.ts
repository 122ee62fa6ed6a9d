import { messageOf } from "../../base/errors.js";
import type { ContextEvents } from "./events.js";

export type EventName = keyof ContextEvents;
export type Listener<Name extends EventName> = (event: ContextEvents[Name]) => void;
export type Emit = <Name extends EventName>(name: Name, event: ContextEvents[Name]) => void;

export const eventNames: readonly EventName[] = [
  "jobStart",
  "jobEnd",
  "stageStart",
  "stageEnd",
  "taskStart",
  "taskProgress",
  "taskEnd",
  "profile",
  "persist",
  "transfer",
  "outage",
  "message",
  "stop",
];

/**
 * Delivers events in order, but after the code that raised them has finished its turn. A listener can
 * therefore call back into the context, and one that throws cannot harm a job.
 */
export class Emitter {
  private readonly listeners = new Map<EventName, Set<Listener<never>>>();
  private readonly warned = new Set<string>();

  on<Name extends EventName>(name: Name, listener: Listener<Name>): void {
    this.listeners.set(name, (this.listeners.get(name) ?? new Set()).add(listener));
  }

  off<Name extends EventName>(name: Name, listener: Listener<Name>): void {
    this.listeners.get(name)?.delete(listener);
  }

  readonly emit: Emit = (name, event) => {
    if (this.listeners.get(name)?.size) queueMicrotask(() => this.emitNow(name, event));
  };

  /** For when the process is about to end, and nothing queued would run. */
  readonly emitNow: Emit = (name, event) => {
    const failed = (error: unknown): void => this.warn(`A listener for ${name} threw: ${messageOf(error)}`);
    for (const listener of [...(this.listeners.get(name) ?? [])]) {
      try {
        const result: unknown = listener(event as never);
        if (result instanceof Promise) result.catch(failed);
      } catch (error) {
        failed(error);
      }
    }
  };

  /** Tells the user something, once for each text. */
  readonly warn = (text: string): void => {
    if (this.warned.has(text)) return;
    this.warned.add(text);
    this.emitNow("message", { time: Date.now(), kind: "warning", text });
  };
}
