// The thread behind background-parts.ts.
import { parentPort } from "node:worker_threads";
import { FlashoverError, messageOf } from "../../base/errors.js";
import { Outages } from "../network/outages.js";
import { outageBehind } from "../network/trouble.js";
import { emptyUsage } from "../store.js";
import type { PartAnswer, PartOrder } from "./background-parts.js";
import { Requests } from "./requests.js";
import { uploadPart } from "./upload-part.js";

parentPort?.on("message", ({ id, buckets, call, limitMs, name, body }: PartOrder) => {
  const usage = emptyUsage();
  const outages = new Outages({ limitMs: () => limitMs, trustsAddresses: true });
  uploadPart(new Requests(usage, buckets, { outages }), call, name, body).then(
    (part) =>
      parentPort?.postMessage({ id, usage, part, spent: body.buffer } satisfies PartAnswer, [body.buffer]),
    (error: unknown) => {
      const code = error instanceof FlashoverError ? error.code : "STORE_FAILED";
      parentPort?.postMessage({
        id,
        usage,
        code,
        message: messageOf(error),
        outage: outageBehind(error),
      } satisfies PartAnswer);
    },
  );
});
