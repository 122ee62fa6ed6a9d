import {
  DeleteObjectCommand,
  DeleteObjectsCommand,
  HeadObjectCommand,
  type HeadObjectOutput,
  ListObjectsV2Command,
} from "@aws-sdk/client-s3";
import { FlashoverError, hasCode } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import type { Network } from "../network/network.js";
import type { PendingUploads } from "../pending-uploads.js";
import {
  type Listing,
  type ListOptions,
  type ObjectInfo,
  type ObjectWriter,
  type ReadOptions,
  type Store,
  type StoreUsage,
  type WriteOptions,
  writeWhole,
} from "../store.js";
import { isDirectoryBucket } from "./bucket-names.js";
import type { Buckets } from "./bucket-options.js";
import { Copies } from "./copies.js";
import { download, READ_PATIENCE_MS } from "./download.js";
import { splitLocation } from "./errors.js";
import { decodeKey, PAGE_PATIENCE_MS, prefixOf } from "./listing.js";
import { S3PendingUploads } from "./pending-uploads.js";
import { firstKey, isKnownAbsent, tryWriting } from "./probes.js";
import { isUnsupported } from "./refusals.js";
import { type Call, Requests, statusBehind } from "./requests.js";
import { S3Writer } from "./upload.js";

const KEYS_PER_DELETE = 1000;
const DELETES_AT_ONCE = 3;
/** Characters that XML, and so a batch of deletes, cannot be trusted to carry. */
const NOT_IN_XML = /[\p{Cc}\ufffe\uffff]/u;

/** The store over S3. */
export class S3Store implements Store {
  private readonly requests: Requests;
  private readonly uploads: PendingUploads;
  private readonly copies: Copies;
  private readonly writableFolders = new Set<string>();

  constructor(usage: StoreUsage, buckets: Buckets = {}, network?: Network) {
    this.requests = new Requests(usage, buckets, network);
    this.uploads = new S3PendingUploads(this.requests);
    this.copies = new Copies(this.requests);
  }

  async read(location: string, options?: ReadOptions): Promise<Buffer> {
    const chunks: Buffer[] = [];
    for await (const chunk of this.stream(location, options)) chunks.push(chunk);
    return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  }

  async *stream(location: string, options: ReadOptions = {}): AsyncIterable<Buffer> {
    try {
      yield* download(this.requests, location, options);
    } catch (error) {
      if (!hasCode(error, "ACCESS_DENIED") || !(await isKnownAbsent(this.requests, location))) throw error;
      const message = `Cannot read ${location}: it does not exist. Check the path.`;
      throw new FlashoverError("NOT_FOUND", message, { cause: error.cause });
    }
  }

  put(location: string, bytes: Uint8Array): Promise<void> {
    return writeWhole(this.create(location), [bytes]);
  }

  create(location: string, options?: WriteOptions): ObjectWriter {
    return new S3Writer(this.requests, location, options);
  }

  async pendingUploads(): Promise<PendingUploads> {
    return this.uploads;
  }

  async stat(location: string): Promise<ObjectInfo | undefined> {
    const object = splitLocation(location);
    if (object.Key === "" || object.Key.endsWith("/")) return undefined;
    const call: Call = { verb: "read", location, counts: "gets", patienceMs: READ_PATIENCE_MS };
    const head = (): Promise<HeadObjectOutput> =>
      this.requests.send(call, (client, how) => client.send(new HeadObjectCommand(object), how));
    try {
      const found = await head().catch(async (error: unknown) => {
        // The answer to a HEAD has no body to tell a missing grant from bad credentials. A GET's has.
        if (statusBehind(error) !== 400 && statusBehind(error) !== 403) throw error;
        await this.read(location, { end: 1 });
        return head();
      });
      return infoOf(location, { ...found, Size: found.ContentLength });
    } catch (error) {
      if (hasCode(error, "NOT_FOUND")) return undefined;
      throw error;
    }
  }

  async list(folder: string, options: ListOptions = {}): Promise<Listing> {
    const listing: Listing = { objects: [], folders: [] };
    for await (const { objects, folders } of this.pages(folder, options)) {
      listing.objects.push(...objects.filter(({ location }) => !isFolderMarker(location)));
      listing.folders.push(...folders);
      if (objects.some(({ location }) => location === `${folder}/`)) listing.isMarked = true;
    }
    if (isDirectoryBucket(splitLocation(folder).Bucket))
      listing.folders = await this.withoutUploadsOnly(folder, listing.folders);
    // S3 sorts by UTF-8 bytes, and a directory bucket not at all.
    listing.objects.sort((a, b) => (a.location < b.location ? -1 : 1));
    listing.folders.sort();
    return listing;
  }

  copy(from: ObjectInfo, to: string): Promise<void> {
    return this.copies.copy(from, to);
  }

  async checkWritable(folder: string): Promise<void> {
    if (!this.writableFolders.has(folder)) await tryWriting(this.requests, folder);
    this.writableFolders.add(folder);
  }

  async delete(locations: readonly string[]): Promise<void> {
    const keysByBucket = new Map<string, string[]>();
    for (const location of locations) {
      const { Bucket, Key } = splitLocation(location);
      if (NOT_IN_XML.test(Key)) await this.deleteOne(location);
      else if (!keysByBucket.get(Bucket)?.push(Key)) keysByBucket.set(Bucket, [Key]);
    }
    for (const [bucket, keys] of keysByBucket) {
      const work = async (): Promise<void> => {
        while (keys.length > 0) {
          const batch = keys.splice(-KEYS_PER_DELETE);
          await this.deleteBatch(bucket, batch).catch(async (error: unknown) => {
            if (!isUnsupported(error)) throw error;
            await inParallel(batch, (key) => this.deleteOne(`s3://${bucket}/${key}`));
          });
        }
      };
      await Promise.all(Array.from({ length: DELETES_AT_ONCE }, work));
    }
  }

  async deleteFolder(folder: string): Promise<void> {
    const deleteObjects = async (): Promise<void> => {
      for await (const { objects } of this.pages(folder, { recursive: true }))
        await this.delete(objects.map(({ location }) => location));
    };
    for (const result of await Promise.allSettled([deleteObjects(), this.abortUploads(folder)]))
      if (result.status === "rejected") throw result.reason;
  }

  private async *pages(folder: string, { recursive, namePrefix = "" }: ListOptions): AsyncGenerator<Listing> {
    const { Bucket, Prefix } = prefixOf(folder);
    const call: Call = { verb: "list", location: folder, counts: "lists", patienceMs: PAGE_PATIENCE_MS };
    // A directory bucket takes only a prefix that ends in a slash.
    const sent = isDirectoryBucket(Bucket) ? "" : namePrefix;
    const isWanted = (location: string): boolean =>
      sent === namePrefix || location.startsWith(`s3://${Bucket}/${Prefix}${namePrefix}`);
    const query = { Bucket, Prefix: Prefix + sent, Delimiter: recursive ? undefined : "/" };
    let ContinuationToken: string | undefined;
    do {
      const page = await this.requests.send(call, (client, how) =>
        client.send(new ListObjectsV2Command({ ...query, EncodingType: "url", ContinuationToken }), how),
      );
      const locate = (key = ""): string => `s3://${Bucket}/${decodeKey(key, page.EncodingType)}`;
      yield {
        objects: (page.Contents ?? [])
          .map((object) => infoOf(locate(object.Key), object))
          .filter(({ location }) => isWanted(location)),
        folders: (page.CommonPrefixes ?? [])
          .map((common) => locate(common.Prefix).slice(0, -1))
          .filter(isWanted),
      };
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
  }

  /** A directory bucket also lists the folders that hold nothing but unfinished uploads. */
  private async withoutUploadsOnly(parent: string, folders: string[]): Promise<string[]> {
    if (folders.length === 0) return folders;
    const start = `s3://${splitLocation(parent).Bucket}/${prefixOf(parent).Prefix}`;
    const uploads = await this.uploads.list(parent);
    const suspects = new Set(
      uploads.map(({ location }) => start + location.slice(start.length).split("/")[0]),
    );
    const areReal = await inParallel(
      folders,
      async (folder) => !suspects.has(folder) || (await firstKey(this.requests, `${folder}/`)) !== undefined,
    );
    return folders.filter((_, index) => areReal[index]);
  }

  private async deleteOne(location: string): Promise<void> {
    await this.requests.send({ verb: "delete", location, patienceMs: PAGE_PATIENCE_MS }, (client, how) =>
      client.send(new DeleteObjectCommand(splitLocation(location)), how),
    );
  }

  /** S3 answers 200 and lists the keys that it did not delete. Only those are sent again. */
  private async deleteBatch(Bucket: string, keys: string[]): Promise<void> {
    const call: Call = {
      verb: "delete",
      location: `s3://${Bucket}/${keys[0]}`,
      patienceMs: PAGE_PATIENCE_MS,
    };
    let Objects = keys.map((Key): { Key: string | undefined } => ({ Key }));
    await this.requests.send(call, async (client, how) => {
      const command = new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } });
      const errors = ((await client.send(command, how)).Errors ?? []).filter(
        ({ Code }) => Code !== "NoSuchKey",
      );
      if (errors.length === 0) return;
      Objects = errors.map(({ Key }) => ({ Key }));
      const [{ Key, Code, Message }] = errors;
      call.location = `s3://${Bucket}/${Key}`;
      const httpStatusCode = Code === "AccessDenied" ? 403 : 503;
      throw Object.assign(new Error(Message), { name: Code, $metadata: { httpStatusCode } });
    });
  }

  private async abortUploads(folder: string): Promise<void> {
    const uploads = await this.uploads.list(folder).catch((error: unknown) => {
      // That grant is on the whole bucket, so a policy for one folder lacks it. They are left to a lifecycle rule.
      if (hasCode(error, "ACCESS_DENIED") || isUnsupported(error)) return [];
      throw error;
    });
    await inParallel(uploads, (upload) => this.uploads.abort(upload));
  }
}

/** The console makes the first kind, and Hadoop the second. */
function isFolderMarker(location: string): boolean {
  return location.endsWith("/") || location.endsWith("_$folder$");
}

function infoOf(location: string, object: { Size?: number; ETag?: string; LastModified?: Date }): ObjectInfo {
  return {
    location,
    size: object.Size ?? 0,
    version: object.ETag ?? "",
    modifiedMs: object.LastModified?.getTime() ?? 0,
  };
}
