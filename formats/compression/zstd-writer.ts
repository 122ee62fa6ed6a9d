import zlib from "node:zlib";
import xxhash from "xxhash-wasm";
import type { ObjectWriter } from "../../store/store.js";

/** Makes one frame. */
export type Compress = (bytes: Uint8Array) => Uint8Array;

const LEVEL = 3;
/** WebAssembly's memory never shrinks, so it is given no more than this at once. */
const FRAME_BYTES = 4 << 20;
const DESCRIPTOR_OFFSET = 4;
const HAS_CHECKSUM = 4;

let hasher: ReturnType<typeof xxhash> | undefined;

/** Node's own zstd, from 22.15 on, and otherwise the same library as WebAssembly. Both default to level 3. */
export async function zstdCompressor(): Promise<Compress> {
  const { zstdCompressSync } = zlib as { zstdCompressSync?: Compress };
  if (zstdCompressSync) return (bytes) => zstdCompressSync(bytes);
  const zstd = await (await import("@hpcc-js/wasm-zstd")).Zstd.load();
  return (bytes) => zstd.compress(bytes, LEVEL);
}

/** Writes a frame for each write, with the checksum that the zstd command would give it. */
export async function zstdWriter(output: ObjectWriter): Promise<ObjectWriter> {
  const compress = await zstdCompressor();
  const { h64Raw } = await (hasher ??= xxhash());
  let isEmpty = true;
  const writeFrame = (bytes: Uint8Array): Promise<void> => {
    isEmpty = false;
    // The WebAssembly build has no setting for this.
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32LE(Number(h64Raw(bytes) & 0xffffffffn));
    const frame = Buffer.concat([compress(bytes), checksum]);
    frame[DESCRIPTOR_OFFSET] |= HAS_CHECKSUM;
    return output.write(frame);
  };
  return {
    async write(bytes) {
      for (let at = 0; at < bytes.length; at += FRAME_BYTES)
        await writeFrame(bytes.subarray(at, at + FRAME_BYTES));
    },
    async close() {
      if (isEmpty) await writeFrame(new Uint8Array(0));
      await output.close();
    },
    abort: () => output.abort(),
  };
}
