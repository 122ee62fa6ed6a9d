import { type CompletedPart, UploadPartCommand } from "@aws-sdk/client-s3";
import type { Call, Requests } from "./requests.js";
import { sliced } from "./sliced-body.js";

export interface UploadName {
  Bucket: string;
  Key: string;
  UploadId: string | undefined;
}

export type PartName = UploadName & { PartNumber: number };

export async function uploadPart(
  requests: Requests,
  call: Call,
  name: PartName,
  Body: Uint8Array,
): Promise<CompletedPart> {
  const { ETag } = await requests.send(call, (client, how) =>
    client.send(sliced(new UploadPartCommand({ ...name, Body }), how), how),
  );
  requests.usage.bytesWritten += Body.length;
  return { ETag };
}
