// Where the running task is in its input. It is shared memory, so that another thread can read it while the
// user's function never yields.

export interface TaskProgress {
  /** The share of its input that the task has dealt with, from 0 to 1. Unset where the input's size is unknown. */
  fraction?: number;
  /** How many records and bytes of its input that is. */
  records: number;
  bytes: number;
  elapsedMs: number;
}

/** A batch of the input: the task's totals before it and with it. A `fraction` is NaN where it is unknown. */
export interface Stretch {
  records: [number, number];
  bytes: [number, number];
  fraction: [number, number];
}

/** The batch that a step is working through: it has `length` records, made from these records of the input. */
export interface Span {
  from: number;
  to: number;
  length: number;
}

export const gaugeMemory: SharedArrayBuffer = new SharedArrayBuffer(96);
const cells = new Float64Array(gaugeMemory, 8);

/** A loop that calls the user's function stores here the index of the record that it has come to in its batch. */
export const cursor: Int32Array = new Int32Array(gaugeMemory, 0, 1);

export function startGauge(): void {
  setStretch({ records: [0, 0], bytes: [0, 0], fraction: [NaN, NaN] });
  setSpan({ from: 0, to: 0, length: 0 }, 0);
  cells[0] = cells[10] = Date.now();
}

export function markSecondPass(): void {
  cells[10] = Date.now();
}

export function stopGauge(): void {
  cells[0] = 0;
}

export function setSpan({ from, to, length }: Span, index: number): void {
  cursor[0] = index;
  cells[1] = from;
  cells[2] = to;
  cells[3] = length;
}

export function setStretch({ records, bytes, fraction }: Stretch): void {
  cells.set([...records, ...bytes, ...fraction], 4);
}

/** Undefined between tasks. It also runs from its source text, so it may use only its parameter. */
export function readGauge(memory: SharedArrayBuffer): (TaskProgress & { startTime: number }) | undefined {
  const [startTime, from, to, length, first, last, bytes, lastBytes, fraction, lastFraction, passTime] =
    new Float64Array(memory, 8);
  if (startTime === 0) return undefined;
  const records = from + (to - from) * Math.min(1, new Int32Array(memory)[0] / length || 0);
  const share = last > first ? Math.max(0, Math.min(1, (records - first) / (last - first))) : 1;
  const now = Date.now();
  const ofPass = fraction + (lastFraction - fraction) * share;
  // An earlier pass counts for the time that it took, so that elapsedMs / fraction still tells the whole time.
  const passMs = Math.max(1, now - passTime);
  const earlierMs = passTime - startTime;
  return {
    startTime,
    elapsedMs: now - startTime,
    records: Math.floor(records),
    bytes: Math.round(bytes + (lastBytes - bytes) * share),
    fraction: Number.isNaN(ofPass)
      ? undefined
      : (ofPass * (earlierMs + passMs)) / (ofPass * earlierMs + passMs),
  };
}
