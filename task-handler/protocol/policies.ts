// What the driver and a task tell each other about a step with `retries`, `perSecond` or `tolerate`.
import type { Culprit } from "../../base/culprit.js";
import type { StoredLetters } from "../letters/letters.js";

/** For one step of one attempt. It is no part of the plan, so a resumed run may have other numbers. */
export interface PolicyOrder {
  /** The step's place among the nodes of the plan. */
  node: number;
  retries: number;
  /** Left out for a percentage, which no task can judge. */
  mostDropped?: number;
  /** A failure that is not dropped ends the job, with no further attempt. */
  isFinal: boolean;
  pace?: PaceOrder;
}

export interface PaceOrder {
  /** Holds the `Schedule`, and the tasks' notes. */
  folder: string;
  lane: number;
  /** Slot `k` is at `k * slotMs`, in epoch milliseconds on the workers' clock. It allows one call. */
  slotMs: number;
}

/** One pass of a step over one of its partitions. */
export interface DropReport {
  node: number;
  partition: number;
  seen: number;
  dropped: number;
  /** Its input was read to the end, or to the cut at the time limit. */
  hasEnded: boolean;
  last?: { error: string; stack?: string; culprit: Culprit };
  /** `digest` covers the records alone. `inexact` counts those that JSON cannot hold. */
  letters?: StoredLetters;
}

/** Ends the location of a task's dead letters. */
export const LETTERS_SUFFIX = ".letters";

/** Who may use which slot. A slot never passes from a task that may be running to another. */
export interface Schedule {
  fromMs: number;
  untilMs: number;
  /** Rises when the slots of tasks that have ended are given to others. */
  handovers: number;
  /** Slot `k` of a stretch belongs to the lane `lanes[(k - first) % lanes.length]`. */
  stretches: { first: number; end: number; lanes: number[] }[];
}

/** A slot may be used this late, since timers are not punctual. */
export const SLOT_GRACE_MS = 45;

/** Spaced so that no second holds more than `perSecond` calls, even if some of them are late. */
export function slotMsFor(perSecond: number): number {
  return (1000 + SLOT_GRACE_MS + 5) / perSecond;
}

export const scheduleLocation = (folder: string): string => `${folder}/schedule`;
export const notesFolder = (folder: string): string => `${folder}/notes`;

/** A task's word to the driver. All of it is in the name of an empty object, so one listing reads every note. */
export interface PaceNote {
  attemptId: string;
  clockMs: number;
  /** The calls per second that it has use for: Infinity for as many as it can get. */
  wants: number;
}

export function noteName({ attemptId, clockMs, wants }: PaceNote): string {
  return `${clockMs}_${wants.toFixed(3)}_${attemptId}`;
}

export function parseNote(name: string): PaceNote | undefined {
  const match = /^(\d+)_([\d.]+|Infinity)_([\w-]+)$/.exec(name);
  return match ? { clockMs: Number(match[1]), wants: Number(match[2]), attemptId: match[3] } : undefined;
}

const FIRST_BACKOFF_MS = 200;
const LONGEST_BACKOFF_MS = 20_000;

/** The pause before retry number `retry`, from 0. Chance spreads out the records that failed together. */
export function backoffMs(retry: number, chance: number): number {
  return Math.min(FIRST_BACKOFF_MS * 2 ** retry, LONGEST_BACKOFF_MS) * (0.5 + chance / 2);
}
