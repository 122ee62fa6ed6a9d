import type { SinkWriter, TaskIo } from "../data-io.js";
import type { PartEncoder, PartReceipt } from "../format.js";

const WRITE_BYTES = 1 << 20;

/** Writes one attempt's part file under the attempt's own name. Only the driver moves it to the target. */
export async function openPartWriter(
  encoder: PartEncoder,
  io: TaskIo,
): Promise<SinkWriter<unknown, PartReceipt>> {
  const { extension, compression } = encoder;
  const location = io.locationFor("part");
  const output = compression
    ? (await import("../compression/zlib.js")).compressingWriter(compression, io.store.create(location))
    : io.store.create(location);

  let gathered: Uint8Array[] = [];
  let gatheredBytes = 0;
  // One write stays in flight while the task computes the next.
  let writing = Promise.resolve();
  const flush = async (): Promise<void> => {
    await writing;
    writing = output.write(gathered.length === 1 ? gathered[0] : Buffer.concat(gathered));
    writing.catch(() => {});
    gathered = [];
    gatheredBytes = 0;
  };
  const append = async (chunks: Iterable<Uint8Array>): Promise<void> => {
    for (const chunk of chunks) {
      gathered.push(chunk);
      gatheredBytes += chunk.length;
      if (gatheredBytes >= WRITE_BYTES) await flush();
    }
  };

  return {
    write: (records) => (records.length === 0 ? undefined : append(encoder.encode(records))),
    async commit() {
      await append(encoder.finish());
      if (gatheredBytes > 0) await flush();
      await writing;
      await output.close();
      return { location, extension, ...encoder.summary?.() };
    },
    async abort() {
      await writing.catch(() => {});
      await output.abort();
    },
  };
}
