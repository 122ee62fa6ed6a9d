// The thread behind background-parts.ts.
import { parentPort } from "node:worker_threads";
import { FlashoverError, messageOf } from "../../base/errors.js";
import { emptyUsage } from "../store.js";
import type { PartAnswer, PartOrder } from "./background-parts.js";
import { Requests } from "./requests.js";
import { uploadPart } from "./upload-part.js";

parentPort?.on("message", ({ id, buckets, call, name, body }: PartOrder) => {
  const usage = emptyUsage();
  uploadPart(new Requests(usage, buckets), call, name, body).then(
    (part) =>
      parentPort?.postMessage({ id, usage, part, spent: body.buffer } satisfies PartAnswer, [body.buffer]),
    (error: unknown) => {
      const code = error instanceof FlashoverError ? error.code : "STORE_FAILED";
      parentPort?.postMessage({ id, usage, code, message: messageOf(error) } satisfies PartAnswer);
    },
  );
});
