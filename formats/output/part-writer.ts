import type { ObjectWriter } from "../../store/store.js";
import type { SinkWriter, TaskIo } from "../data-io.js";
import type { Encoded, PartEncoder } from "../format.js";
import type { LaidOutFile, PartReceipt } from "./receipts.js";

const WRITE_BYTES = 1 << 20;

export type PartWriter = Required<SinkWriter<unknown, PartReceipt & { location: string }>>;

export interface PartPlace {
  /** Tells the part from the attempt's other objects. */
  suffix: string;
  /** Where it will be in the end, if it may be uploaded there. */
  target: string | undefined;
}

/** Writes one attempt's part file, staged under the attempt's own name or as an upload. Only the driver makes it appear. */
export async function openPartWriter(
  encoder: PartEncoder,
  io: TaskIo,
  { suffix, target }: PartPlace = { suffix: "part", target: io.deliverer?.targetOf(encoder.extension) },
): Promise<PartWriter> {
  const outgrown: LaidOutFile[] = [];
  let file = await StagedOutput.open(encoder, io, suffix, target);
  const append = async (chunks: Encoded): Promise<void> => {
    for (const chunk of chunks) {
      if (chunk instanceof Uint8Array) {
        if (file.gather(chunk) >= WRITE_BYTES) await file.flush();
        continue;
      }
      await file.close();
      outgrown.push({ location: file.location, layout: chunk.outgrownLayout });
      file = await StagedOutput.open(encoder, io, `${outgrown.length}.${suffix}`);
    }
  };

  return {
    write: (records) => (records.length === 0 ? undefined : append(encoder.encode(records))),
    async commit() {
      await append(encoder.finish());
      await file.close();
      const receipt = { location: file.location, extension: encoder.extension, ...encoder.summary?.() };
      return outgrown.length > 0 ? { ...receipt, outgrown } : receipt;
    },
    abort: () => file.abort(),
  };
}

/** Gives `writer` every batch and commits it, or aborts it. */
export async function writeAll<Receipt>(
  writer: SinkWriter<unknown, Receipt>,
  batches: AsyncIterable<unknown[]>,
): Promise<Receipt> {
  try {
    for await (const batch of batches) if (batch.length > 0) await writer.write(batch);
    return await writer.commit();
  } catch (error) {
    // The first error is the one to report.
    await (async () => writer.abort?.())().catch(() => {});
    throw error;
  }
}

class StagedOutput {
  private gathered: Uint8Array[] = [];
  private gatheredBytes = 0;
  /** One write stays in flight while the task computes the next. */
  private writing = Promise.resolve();

  private constructor(
    readonly location: string,
    private readonly output: ObjectWriter,
  ) {}

  static async open(
    { compression }: PartEncoder,
    io: TaskIo,
    suffix: string,
    target?: string,
  ): Promise<StagedOutput> {
    const location = io.locationFor(suffix);
    const output =
      (target !== undefined && io.deliverer?.create(location, target)) || io.store.create(location);
    if (!compression) return new StagedOutput(location, output);
    const compressing =
      compression === "zstd"
        ? await (await import("../compression/zstd-writer.js")).zstdWriter(output)
        : (await import("../compression/zlib.js")).compressingWriter(compression, output);
    return new StagedOutput(location, compressing);
  }

  /** Returns how many bytes are waiting. */
  gather(chunk: Uint8Array): number {
    this.gathered.push(chunk);
    return (this.gatheredBytes += chunk.length);
  }

  async flush(): Promise<void> {
    const { gathered } = this;
    await this.writing;
    this.writing = this.output.write(gathered.length === 1 ? gathered[0] : Buffer.concat(gathered));
    this.writing.catch(() => {});
    this.gathered = [];
    this.gatheredBytes = 0;
  }

  async close(): Promise<void> {
    if (this.gatheredBytes > 0) await this.flush();
    await this.writing;
    await this.output.close();
  }

  async abort(): Promise<void> {
    await this.writing.catch(() => {});
    await this.output.abort();
  }
}
