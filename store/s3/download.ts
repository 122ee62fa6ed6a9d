import type { Readable } from "node:stream";
import { GetObjectCommand } from "@aws-sdk/client-s3";
import { FlashoverError } from "../../base/errors.js";
import { within } from "../aws.js";
import { NoAnswer } from "../network/trouble.js";
import type { ReadOptions } from "../store.js";
import { splitLocation } from "./errors.js";
import { type Requests, statusBehind } from "./requests.js";
import { type Call, Overdue } from "./tries.js";

/** S3 mostly answers in tens of milliseconds. After this long, a new request is likely to be quicker. */
export const READ_PATIENCE_MS = 2000;

/** The bytes of a range. A body that breaks or stalls is resumed where it stopped, in the same version. */
export async function* download(
  requests: Requests,
  location: string,
  options: ReadOptions,
): AsyncGenerator<Buffer> {
  const call: Call = { verb: "read", location, counts: "gets", patienceMs: READ_PATIENCE_MS };
  const tries = requests.triesOf(call);
  let { start: position = 0, end = Infinity, version } = options;

  while (position < end) {
    const Range =
      position > 0 || end < Infinity ? `bytes=${position}-${end < Infinity ? end - 1 : ""}` : undefined;
    const input = { ...splitLocation(location), Range, IfMatch: version };
    const response = await requests
      .send(call, (client, how) => client.send(new GetObjectCommand(input), how), tries)
      .catch((error: unknown) => {
        // The range starts at or past the end, as every range of an empty object does.
        if (statusBehind(error) !== 416) throw error;
      });
    if (!response) return;

    const body = response.Body as Readable;
    const chunks = body[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
    version ??= response.ETag;
    try {
      const length = response.ContentLength;
      if (
        (position > 0 && !response.ContentRange?.startsWith(`bytes ${position}-`)) ||
        (length ?? 0) > end - position
      )
        throw new FlashoverError(
          "STORE_FAILED",
          `Cannot read ${location}: the server ignored the range ${Range}.`,
        );
      if (length !== undefined) end = position + length;
      for (;;) {
        const next = await within(tries.patienceMs, chunks.next(), () => body.destroy(new Overdue()));
        if (next.done) break;
        position += next.value.length;
        requests.usage.bytesRead += next.value.length;
        requests.network.traffic?.moved("download", next.value.length);
        tries.progressed();
        yield next.value;
      }
      if (length === undefined || position === end) return tries.progressed();
      throw new NoAnswer("the body ended early");
    } catch (error) {
      await tries.failed(error);
    } finally {
      // An unread body would hold its socket.
      if (!body.readableEnded) body.destroy();
    }
  }
}
