import { createHash } from "node:crypto";
import type { S3Client } from "@aws-sdk/client-s3";
import { faultOf } from "../aws.js";

interface Request {
  headers: Record<string, string>;
  body?: string | Uint8Array;
}

/**
 * Sends Content-MD5 to the buckets that ask for it, and spares the others the time that it takes. Object Lock wants a
 * checksum on every upload, and older stores want this one on a batch of deletes. Unlike the newer checksums, an
 * upload's completion need not repeat it.
 */
export function addMd5OnDemand(client: S3Client): void {
  const demands = new Set<string>();
  client.middlewareStack.add(
    (next, { commandName }) =>
      async (args) => {
        const demand = `${commandName} ${(args.input as { Bucket?: string }).Bucket}`;
        const { headers, body = "" } = args.request as Request;
        if (!demands.has(demand)) {
          try {
            return await next(args);
          } catch (error) {
            const { status, message } = faultOf(error);
            if (status !== 400 || !/content-md5/i.test(message)) throw error;
            demands.add(demand);
          }
        }
        // An unsigned request is not copied on its way, so the first try has used up its body.
        Object.assign(args.request as Request, { body });
        headers["content-md5"] = createHash("md5").update(body).digest("base64");
        return next(args);
      },
    { step: "build", priority: "low", name: "flashoverContentMd5" },
  );
}
