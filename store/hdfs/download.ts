import { hasCode } from "../../base/errors.js";
import type { ReadOptions, StoreUsage } from "../store.js";
import { changed, missing } from "./errors.js";
import { lookUp, sizeIn } from "./namespace.js";
import type { Operation } from "./operation.js";

/** How much is held back until it is checked. It grows, so that a reader who wants little waits for little. */
const HELD_BYTES = { first: 256 << 10, most: 16 << 20 };

/**
 * The bytes of a range. WebHDFS cannot read on condition of a version, and a caller may stop anywhere, so no
 * byte is handed on until the name node has said, after its arrival, that the file is still the same.
 */
export async function* download(
  operation: Operation,
  options: ReadOptions,
  usage: StoreUsage,
): AsyncGenerator<Buffer> {
  const { location } = operation;
  const version = options.version ?? (await currentVersion(operation));
  const check = async (): Promise<void> => {
    const now = await lookUp(operation);
    if (!now) throw missing("read", location);
    if (now.version !== version) throw changed(location);
  };
  const end = Math.min(options.end ?? Infinity, sizeIn(version));
  let held: Buffer[] = [];
  let [heldBytes, limit] = [0, HELD_BYTES.first];
  for await (const chunk of unchecked(operation, options.start ?? 0, end, check)) {
    usage.bytesRead += chunk.length;
    held.push(chunk);
    if ((heldBytes += chunk.length) < limit) continue;
    await check();
    yield* held;
    [held, heldBytes, limit] = [[], 0, Math.min(4 * limit, HELD_BYTES.most)];
  }
  await check();
  yield* held;
}

async function currentVersion(operation: Operation): Promise<string> {
  const entry = await lookUp(operation);
  if (!entry || entry.isFolder) throw missing("read", operation.location);
  return entry.version;
}

/** A body that breaks or stalls is resumed where it stopped. */
async function* unchecked(
  operation: Operation,
  offset: number,
  end: number,
  check: () => Promise<void>,
): AsyncGenerator<Buffer> {
  while (offset < end) {
    try {
      const call = await operation.callDataNode("GET", { op: "OPEN", offset, length: end - offset });
      try {
        const { statusCode: status } = await call.answer();
        if (status !== 200) throw call.fault("it sent no data", { status });
        for await (const chunk of call.body()) {
          if ((offset += chunk.length) > end) throw call.fault("it ignored the range", { status });
          operation.progressed();
          yield chunk;
        }
        if (offset < end) throw call.fault("its answer ended early");
      } finally {
        call.close();
      }
    } catch (error) {
      // A file that was replaced or cut short makes a read fail in many ways.
      await check().catch((reason: unknown) => {
        throw hasCode(reason, "STORE_FAILED") ? operation.explain(error) : reason;
      });
      await operation.failed(error);
    }
  }
}
