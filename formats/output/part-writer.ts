import type { ObjectWriter } from "../../store/store.js";
import type { SinkWriter, TaskIo } from "../data-io.js";
import type { Encoded, PartEncoder } from "../format.js";
import type { LaidOutFile, PartReceipt } from "./receipts.js";

const WRITE_BYTES = 1 << 20;

export type PartWriter = Required<SinkWriter<unknown, PartReceipt & { location: string }>>;

/** Writes one attempt's part file under the attempt's own name. Only the driver moves it to the target. */
export async function openPartWriter(encoder: PartEncoder, io: TaskIo, suffix = "part"): Promise<PartWriter> {
  const outgrown: LaidOutFile[] = [];
  let file = await StagedOutput.open(encoder, io, suffix);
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

  static async open({ compression }: PartEncoder, io: TaskIo, suffix: string): Promise<StagedOutput> {
    const location = io.locationFor(suffix);
    if (!compression) return new StagedOutput(location, io.store.create(location));
    const compressing =
      compression === "zstd"
        ? await (await import("../compression/zstd-writer.js")).zstdWriter(io.store.create(location))
        : (await import("../compression/zlib.js")).compressingWriter(compression, io.store.create(location));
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
