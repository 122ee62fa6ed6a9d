import { randomUUID } from "node:crypto";
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CopyObjectCommand,
  CreateMultipartUploadCommand,
  HeadObjectCommand,
  PutObjectCommand,
  UploadPartCommand,
  UploadPartCopyCommand,
} from "@aws-sdk/client-s3";
import { FlashoverError, hasCode } from "../../base/errors.js";
import { LARGE_BODY_BYTES } from "../network/uplink.js";
import { SMALLEST_PART_BYTES } from "../part-size.js";
import type { PendingUpload, UploadWriter } from "../pending-uploads.js";
import type { ObjectInfo, ObjectWriter, WriteOptions } from "../store.js";
import { canUploadInBackground, uploadPartInBackground } from "./background-parts.js";
import { splitLocation } from "./errors.js";
import { type Call, type Requests, statusBehind } from "./requests.js";
import { sliced } from "./sliced-body.js";
import { type PartName, type UploadName, uploadPart } from "./upload-part.js";

const MIB = 2 ** 20;
/** Parts double in size this often, so that S3's 10,000 hold more than a task can write. */
const PARTS_PER_SIZE = 1000;
const MAX_PARTS = 10_000;
const PARTS_AT_ONCE = 3;
/** A larger object is copied in parts, which is quicker and the only way past 5 GB. */
const COPY_PART_BYTES = 64 * MIB;
const COPIES_AT_ONCE = 8;
/** Metadata by which an upload recognises its own object. */
const UPLOAD_MARK = "flashover-upload";

/** A copy shows no progress, so it gets time for its bytes at 500 kB a second. */
function writing(location: string, copiedBytes = 0): Call {
  return { verb: "write", location, counts: "puts", patienceMs: 5000 + copiedBytes / 500 };
}

/** One PUT for a small object, and a multipart upload for one that outgrows a part. */
export class S3Writer implements ObjectWriter, UploadWriter {
  private waiting: Uint8Array[] = [];
  private waitingBytes = 0;
  private readonly cancelled: AbortSignal | undefined;
  private upload: MultipartUpload | undefined;

  constructor(
    private readonly requests: Requests,
    private readonly location: string,
    private readonly options: WriteOptions = {},
  ) {
    this.cancelled = requests.network.traffic?.signal;
  }

  /** Starts a multipart upload now, whatever size the object will have. */
  async begin(): Promise<void> {
    this.upload = await MultipartUpload.start(this.requests, this.location, PARTS_AT_ONCE);
    await this.upload.tryKey();
  }

  async write(bytes: Uint8Array): Promise<void> {
    const { partBytes: firstPartBytes = SMALLEST_PART_BYTES } = this.options;
    for (let rest = bytes; rest.length > 0;) {
      const partBytes = firstPartBytes * 2 ** Math.floor((this.upload?.partCount ?? 0) / PARTS_PER_SIZE);
      const taken = rest.subarray(0, partBytes - this.waitingBytes);
      this.waiting.push(taken);
      this.waitingBytes += taken.length;
      rest = rest.subarray(taken.length);
      if (rest.length > 0) await this.sendPart({ isLast: false });
    }
  }

  async close(): Promise<void> {
    if (this.upload) return completeUpload(this.requests, await this.suspend());
    const input = { ...splitLocation(this.location), Body: this.takeWaiting() };
    await this.requests.send(this.uploading(input.Body), (client, how) =>
      client.send(sliced(new PutObjectCommand(input), how), how),
    );
    this.requests.usage.bytesWritten += input.Body.length;
  }

  async suspend(): Promise<PendingUpload> {
    return (await this.sendPart({ isLast: true })).suspend();
  }

  async abort(): Promise<void> {
    this.waiting = [];
    await this.upload?.abort();
  }

  /** The caller waits for the last part, and so leaves this thread free to send it. */
  private async sendPart({ isLast }: { isLast: boolean }): Promise<MultipartUpload> {
    const { requests, location } = this;
    this.upload ??= await MultipartUpload.start(requests, location, PARTS_AT_ONCE);
    await this.upload.add((name) => {
      if (isLast || !this.options.inBackground || !canUploadInBackground()) {
        const body = this.takeWaiting();
        return uploadPart(requests, this.uploading(body), name, body);
      }
      const body = this.takeCopyOfWaiting();
      return uploadPartInBackground(requests, this.uploading(body), name, body);
    });
    return this.upload;
  }

  /** A small object, such as a marker or the lease, is written even if its action is cancelled. */
  private uploading({ length }: Uint8Array): Call {
    const isLarge = this.upload !== undefined || length >= LARGE_BODY_BYTES;
    return { ...writing(this.location), bodyBytes: length, cancelled: isLarge ? this.cancelled : undefined };
  }

  private takeWaiting(): Uint8Array {
    if (this.waiting.length !== 1) return this.takeCopyOfWaiting();
    this.waitingBytes = 0;
    return this.waiting.splice(0)[0];
  }

  private takeCopyOfWaiting(): Buffer<ArrayBuffer> {
    this.waitingBytes = 0;
    return Buffer.concat(this.waiting.splice(0));
  }
}

export async function copyObject(requests: Requests, from: ObjectInfo, to: string): Promise<void> {
  const source = {
    CopySource: from.location.slice("s3://".length).split("/").map(encodeURIComponent).join("/"),
    CopySourceIfMatch: from.version,
  };
  let upload: MultipartUpload | undefined;
  try {
    if (from.size <= COPY_PART_BYTES) {
      // Without the metadata, which may have an upload's mark.
      const input = { ...splitLocation(to), ...source, MetadataDirective: "REPLACE" as const };
      await requests.send(writing(to, from.size), (client, how) =>
        client.send(new CopyObjectCommand(input), how),
      );
      return;
    }
    upload = await MultipartUpload.start(requests, to, COPIES_AT_ONCE);
    const partBytes = Math.max(COPY_PART_BYTES, Math.ceil(from.size / MAX_PARTS));
    for (let start = 0; start < from.size; start += partBytes) {
      const CopySourceRange = `bytes=${start}-${Math.min(start + partBytes, from.size) - 1}`;
      await upload.add(async (part) => {
        const { CopyPartResult } = await requests.send(writing(to, partBytes), (client, how) =>
          client.send(new UploadPartCopyCommand({ ...part, ...source, CopySourceRange }), how),
        );
        return { ETag: CopyPartResult?.ETag };
      });
    }
    await completeUpload(requests, await upload.suspend());
  } catch (error) {
    await upload?.abort();
    // These two are about the source.
    if (!hasCode(error, "INPUT_CHANGED") && !hasCode(error, "NOT_FOUND")) throw error;
    const message = `Cannot copy ${from.location} to ${to}: it was changed or deleted, or the bucket is gone. Run the job again.`;
    throw new FlashoverError(error.code, message, { cause: error.cause });
  }
}

export async function abortUpload(requests: Requests, name: UploadName): Promise<void> {
  const call: Call = { verb: "delete", location: `s3://${name.Bucket}/${name.Key}`, patienceMs: 5000 };
  await requests
    .send(call, (client, how) => client.send(new AbortMultipartUploadCommand(name), how))
    .catch((error: unknown) => {
      if (statusBehind(error) !== 404) throw error;
    });
}

interface Ticket {
  mark: string;
  parts: CompletedPart[];
}

export async function completeUpload(requests: Requests, upload: PendingUpload): Promise<void> {
  const { location, id } = upload;
  const { mark, parts } = upload.ticket as Ticket;
  const input = { ...splitLocation(location), UploadId: id, MultipartUpload: { Parts: parts } };
  try {
    await requests.send({ ...writing(location), patienceMs: 60_000 }, (client, how) =>
      client.send(new CompleteMultipartUploadCommand(input), how),
    );
  } catch (error) {
    // The upload is also unknown after a try that succeeded and whose answer was lost.
    if (statusBehind(error) !== 404 || !(await hasMark(requests, location, mark))) throw error;
  }
}

function hasMark(requests: Requests, location: string, mark: string): Promise<boolean> {
  return requests
    .send({ ...writing(location), counts: "gets" }, (client, how) =>
      client.send(new HeadObjectCommand(splitLocation(location)), how),
    )
    .then(
      ({ Metadata }) => Metadata?.[UPLOAD_MARK] === mark,
      () => false,
    );
}

class MultipartUpload {
  partCount = 0;
  private readonly parts: CompletedPart[] = [];
  private readonly sending = new Set<Promise<void>>();
  private failure: { error: unknown } | undefined;

  static async start(requests: Requests, location: string, atOnce: number): Promise<MultipartUpload> {
    const mark = randomUUID();
    const object = splitLocation(location);
    const { UploadId, ServerSideEncryption } = await requests.send(writing(location), (client, how) =>
      client.send(new CreateMultipartUploadCommand({ ...object, Metadata: { [UPLOAD_MARK]: mark } }), how),
    );
    const usesKms = ServerSideEncryption?.startsWith("aws:kms") === true;
    return new MultipartUpload(requests, location, { ...object, UploadId }, mark, atOnce, usesKms);
  }

  private constructor(
    private readonly requests: Requests,
    private readonly location: string,
    private readonly name: UploadName,
    private readonly mark: string,
    private readonly atOnce: number,
    private readonly usesKms: boolean,
  ) {}

  /** A part needs more of a KMS key than starting does. The first real part replaces this empty one. */
  async tryKey(): Promise<void> {
    if (!this.usesKms) return;
    const input = { ...this.name, PartNumber: 1, Body: new Uint8Array() };
    try {
      await this.requests.send(writing(this.location), (client, how) =>
        client.send(new UploadPartCommand(input), how),
      );
    } catch (error) {
      await this.abort();
      throw error;
    }
  }

  /** Resolves once the part is on its way. `send` is called when there is room for it. */
  async add(send: (name: PartName) => Promise<CompletedPart>): Promise<void> {
    await this.drainTo(this.atOnce - 1);
    const index = this.partCount++;
    const sent: Promise<void> = send({ ...this.name, PartNumber: index + 1 })
      .then(
        (part) => void (this.parts[index] = { ...part, PartNumber: index + 1 }),
        (error: unknown) => void (this.failure ??= { error }),
      )
      .finally(() => this.sending.delete(sent));
    this.sending.add(sent);
  }

  async suspend(): Promise<PendingUpload> {
    await this.drainTo(0);
    const ticket: Ticket = { mark: this.mark, parts: this.parts };
    return { location: this.location, id: this.name.UploadId ?? "", ticket };
  }

  /** What cannot be aborted now goes with its folder, or by the bucket's lifecycle rule. */
  async abort(): Promise<void> {
    await Promise.all(this.sending);
    await abortUpload(this.requests, this.name).catch(() => {});
  }

  private async drainTo(count: number): Promise<void> {
    while (this.sending.size > count) await Promise.race(this.sending);
    if (this.failure) throw this.failure.error;
  }
}
