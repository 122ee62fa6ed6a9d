import type { ClassTable } from "../codec/class-table.js";
import { decodeFrame, encodeEachFrame, encodeValue } from "../codec/frames.js";
import { plainBytesOf } from "../codec/envelope.js";
import { FlashoverError } from "../../base/errors.js";
import { type Batch, BATCH_SIZE, type Batches, preview } from "../../base/records.js";
import type { Resources } from "../spill/resources.js";
import { kindOf } from "../../store/kinds.js";
import { addToTotals, type FrameTotals, noFrames, writeBlockObject } from "./block-object.js";
import type { WrittenBlocks } from "./block.js";

/** Records wait as objects until they fill a frame, or until all that wait take about this much memory. */
const WAITING_BYTES = 16 << 20;
/** With thousands of partitions that leaves a dozen records in a frame, so a large worker lets more wait. */
const WIDE = { bytesPerPartition: 32 << 10, memoryShare: 1 / 16 };
/** With many partitions frames are cut sooner, so that records are encoded while they are young. */
const WAITING_RECORDS = 1 << 16;
const FEWEST_PER_FRAME = 128;
/** One record is weighed for every so many bytes. */
const SAMPLE_BYTES = 128 << 10;

/** A batch this small is what a selective filter left, or else cheap to copy. */
const SPARSE_BATCH = BATCH_SIZE / 16;

/** To deflate a frame takes longer than to send it twice, so it pays only if it saves most of a large one. */
const DEFLATING = { mostLeft: 0.35, leastSavedBytes: 4 << 10 };
/** After one that did not pay, this many frames go as they are. */
const PLAIN_FRAMES = 63;

export interface BlockTarget {
  location: string;
  numPartitions: number;
  /** How many partitions share an offset. */
  groupSize: number;
  partitionOf(record: unknown): number;
  /** See `FrameOptions.pairs`. */
  pairs?: boolean;
}

/**
 * Gives the last of several objects, written one after the other, the digest that one object would have had. It
 * then stands for all of them, wherever they were cut.
 */
export interface Series {
  earlier: SeriesState | undefined;
  /** Asked when the input has ended. */
  goesOn(): boolean;
  keep(state: SeriesState): void;
}

export type SeriesState = Pick<
  Buckets,
  | "waiting"
  | "written"
  | "weights"
  | "totals"
  | "totalWeight"
  | "sampledWeight"
  | "untilSample"
  | "untilDeflating"
>;

/** Writes records as one object, sorted by partition and in order of arrival within each. */
export async function writeBlocks(
  input: Batches,
  target: BlockTarget,
  resources: Resources,
  series?: Series,
): Promise<WrittenBlocks> {
  const { memoryBytes } = resources.scratch;
  const waitingBytes = Math.max(
    WAITING_BYTES,
    Math.min(target.numPartitions * WIDE.bytesPerPartition, memoryBytes * WIDE.memoryShare),
  );
  const buckets = Object.assign(new Buckets(target, resources.classes, waitingBytes), series?.earlier);
  const reservation = resources.scratch.reserve();
  // The allowance is fixed whatever the answer, so asking only makes the task's other parts leave room.
  if (target.numPartitions > 1) reservation.tryGrow(Math.min(waitingBytes, target.numPartitions << 17));
  async function* frames(): AsyncGenerator<Buffer[]> {
    for await (const batch of input) {
      buckets.add(batch);
      if (buckets.frames.length > 0) yield buckets.frames.splice(0);
    }
    if (series?.goesOn()) series.keep(buckets.pause());
    else buckets.encodeAll();
    yield buckets.frames;
  }
  try {
    return await writeBlockObject(frames(), { ...target, firstPartition: 0 }, resources, buckets.totals);
  } finally {
    reservation.release();
  }
}

/**
 * Deals records into partitions and encodes them. Where frames are cut depends on the records alone, not on
 * batches or on free memory, so a rerun that gives the same records gives the same bytes and digest.
 */
class Buckets {
  readonly frames: Buffer[] = [];
  readonly waiting: Batch[];
  /** How many of each partition's waiting records an earlier object holds. They wait on only for the digest. */
  readonly written: Float64Array;
  readonly weights: Float64Array;
  readonly totals: FrameTotals;
  private readonly perFrame: number;
  private readonly mayDeflate: boolean;
  totalWeight = 0;
  sampledWeight = 0;
  untilSample = 0;
  untilDeflating = 0;

  constructor(
    private readonly target: BlockTarget,
    private readonly classes: ClassTable,
    private readonly waitingBytes: number,
  ) {
    const count = target.numPartitions;
    this.waiting = Array.from({ length: count }, () => []);
    this.written = new Float64Array(count);
    this.weights = new Float64Array(count);
    this.totals = noFrames(count);
    this.perFrame = Math.min(BATCH_SIZE, Math.max(FEWEST_PER_FRAME, Math.floor(WAITING_RECORDS / count)));
    this.mayDeflate = kindOf(target.location).worthCompressing;
  }

  add(arrived: Batch): void {
    const { target, waiting, weights } = this;

    const batch =
      arrived.length < SPARSE_BATCH && this.sampledWeight < SAMPLE_BYTES ? this.detached(arrived) : arrived;
    for (let i = 0; i < batch.length; i++) {
      const record = batch[i];
      const partition = target.partitionOf(arrived[i]);
      const bucket = waiting[partition] as Batch | undefined;
      if (!bucket) throw this.misplaced(record, partition);
      if (this.untilSample-- === 0) this.sample(record);
      weights[partition] += this.sampledWeight;
      this.totalWeight += this.sampledWeight;
      bucket[bucket.length] = record;
      if (bucket.length === this.perFrame) this.encode(partition);
      else if (this.totalWeight > this.waitingBytes) this.encodeAll();
    }
  }

  encodeAll(): void {
    for (let partition = 0; partition < this.waiting.length; partition++) this.encode(partition);
  }

  /** Ends an object of a series, which so holds every record that it was given. */
  pause(): SeriesState {
    const { waiting, written, weights, totals, totalWeight, sampledWeight, untilSample, untilDeflating } =
      this;
    for (const [partition, records] of waiting.entries()) {
      this.frames.push(...this.framesOf(records.slice(written[partition]), partition));
      written[partition] = records.length;
    }
    return { waiting, written, weights, totals, totalWeight, sampledWeight, untilSample, untilDeflating };
  }

  private encode(partition: number): void {
    const records = this.waiting[partition];
    if (records.length === 0) return;
    this.waiting[partition] = [];
    this.totalWeight -= this.weights[partition];
    this.weights[partition] = 0;
    const frames = this.framesOf(records, partition);
    for (const frame of frames) addToTotals(this.totals, partition, frame);
    const written = this.written[partition];
    this.written[partition] = 0;
    this.frames.push(...(written === 0 ? frames : this.framesOf(records.slice(written), partition)));
    if (this.untilDeflating > 0) this.untilDeflating--;
    else if (this.mayDeflate && !hasPaid(frames[0])) this.untilDeflating = PLAIN_FRAMES;
  }

  private framesOf(records: Batch, partition: number): Buffer[] {
    const compress = this.mayDeflate && this.untilDeflating === 0;
    return encodeEachFrame(records, this.classes, { partition, compress, pairs: this.target.pairs });
  }

  /** A line is a slice of its chunk of input, so a few waiting lines from each would keep all the chunks. */
  private detached(batch: Batch): Batch {
    const frames = encodeEachFrame(batch, this.classes, { pairs: this.target.pairs });
    return frames.flatMap((frame) => decodeFrame(frame, this.classes));
  }

  private sample(record: unknown): void {
    // Objects take a few times the room of their encoding.
    this.sampledWeight = 3 * encodeValue(record, this.classes).length;
    this.untilSample = Math.floor(SAMPLE_BYTES / this.sampledWeight);
  }

  private misplaced(record: unknown, partition: unknown): FlashoverError {
    return new FlashoverError(
      "INVALID_ARGUMENT",
      `The partitioner sent ${preview(record)} to partition ${preview(partition)}. ` +
        `It must return an integer from 0 to ${this.waiting.length - 1}.`,
    );
  }
}

function hasPaid(frame: Buffer): boolean {
  const plain = plainBytesOf(frame);
  return frame.length <= plain * DEFLATING.mostLeft && plain - frame.length >= DEFLATING.leastSavedBytes;
}
