import {
  createDeflate,
  createGunzip,
  createGzip,
  createInflate,
  createInflateRaw,
  type Gunzip,
} from "node:zlib";
import type { ObjectWriter } from "../../store/store.js";
import type { ByteReader } from "../input/byte-reader.js";

/** Each chunk costs a trip to the thread pool, so the default of 16 KB is slow. */
const STREAM_OPTIONS = { chunkSize: 256 << 10 };

export function gunzip(input: ByteReader): AsyncIterable<Buffer> {
  return members(input, () => createGunzip(STREAM_OPTIONS));
}

export function inflate(input: ByteReader): AsyncIterable<Buffer> {
  return members(input, () => createInflate(STREAM_OPTIONS));
}

export function inflateRaw(input: ByteReader): AsyncIterable<Buffer> {
  return members(input, () => createInflateRaw(STREAM_OPTIONS));
}

/** Node ignores whatever follows the end of a stream. Here it must be another stream, or zeros as padding. */
async function* members(input: ByteReader, create: () => Gunzip): AsyncGenerator<Buffer> {
  while (await input.fill(1)) {
    const engine = create();
    const feeding = feed(input, engine).catch((error: Error) => void engine.destroy(error));
    try {
      yield* engine as AsyncIterable<Buffer>;
    } finally {
      engine.destroy();
      await feeding;
    }
    while ((await input.fill(1)) && input.buffered[0] === 0) {
      const end = input.buffered.findIndex((byte) => byte !== 0);
      input.take(end < 0 ? input.buffered.length : end);
    }
  }
}

/** Consumes from `input` only the bytes that the engine has used. */
async function feed(input: ByteReader, engine: Gunzip): Promise<void> {
  let wake = (): void => {};
  engine.once("close", () => wake());
  while ((await input.fill(1)) && !engine.destroyed) {
    const before = engine.bytesWritten;
    await new Promise<void>((resolve) => {
      wake = resolve;
      engine.write(input.buffered, () => resolve());
    });
    input.take(engine.bytesWritten - before);
    if (input.buffered.length > 0) return;
  }
  engine.end();
}

export function compressingWriter(codec: "gzip" | "deflate", output: ObjectWriter): ObjectWriter {
  const engine = (codec === "gzip" ? createGzip : createDeflate)(STREAM_OPTIONS);
  const draining = (async () => {
    for await (const chunk of engine as AsyncIterable<Buffer>) await output.write(chunk);
  })();
  draining.catch(() => {});
  return {
    write: (bytes) =>
      new Promise((resolve, reject) => {
        draining.catch(reject);
        engine.write(bytes, (error) => error ?? resolve());
      }),
    async close() {
      engine.end();
      await draining;
      await output.close();
    },
    async abort() {
      engine.destroy();
      await draining.catch(() => {});
      await output.abort();
    },
  };
}
