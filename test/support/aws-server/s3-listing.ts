import { AwsError } from "./calls.js";
import type { Bucket } from "./s3.js";
import { document } from "./xml.js";

const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

function encoderFor(query: URLSearchParams): (key: string) => string {
  if (query.get("encoding-type") !== "url") return (key) => key;
  return (key) => encodeURIComponent(key).replaceAll("%2F", "/").replaceAll("%20", "+");
}

export function listObjects(bucket: Bucket, query: URLSearchParams, pageSize: number): string {
  const prefix = query.get("prefix") ?? "";
  const delimiter = query.get("delimiter");
  const token = query.get("continuation-token");
  if (token !== null && !token.startsWith("after-"))
    throw new AwsError(400, "InvalidArgument", "The continuation token provided is incorrect");
  const after = Buffer.from(token?.slice("after-".length) ?? "", "base64").toString();
  const folderOf = (key: string) => {
    const at = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
    return at < 0 ? undefined : key.slice(0, at + 1);
  };
  const keys = [...bucket.objects.keys()].filter((key) => key.startsWith(prefix));
  const names = [...new Set(keys.map((key) => folderOf(key) ?? key))].filter(
    (name) => byBytes(name, after) > 0,
  );
  const page = names.sort(byBytes).slice(0, Math.min(pageSize, Number(query.get("max-keys") ?? pageSize)));
  const IsTruncated = page.length < names.length;
  const encode = encoderFor(query);
  return document("ListBucketResult", {
    Prefix: encode(prefix),
    KeyCount: page.length,
    EncodingType: query.get("encoding-type") ?? undefined,
    IsTruncated,
    NextContinuationToken: IsTruncated
      ? `after-${Buffer.from(page.at(-1) ?? "").toString("base64")}`
      : undefined,
    Contents: page
      .filter((name) => !folderOf(name))
      .map((key) => {
        const { bytes, etag, modified } = bucket.objects.get(key)!;
        return { Key: encode(key), LastModified: modified.toISOString(), ETag: etag, Size: bytes.length };
      }),
    CommonPrefixes: page.filter(folderOf).map((name) => ({ Prefix: encode(name) })),
  });
}

export function listUploads(bucket: Bucket, query: URLSearchParams, pageSize: number): string {
  const marker = { key: query.get("key-marker") ?? "", id: query.get("upload-id-marker") ?? "" };
  const order = (a: typeof marker, b: typeof marker) => byBytes(a.key, b.key) || byBytes(a.id, b.id);
  const uploads = [...bucket.uploads.values()]
    .filter((upload) => upload.key.startsWith(query.get("prefix") ?? "") && order(upload, marker) > 0)
    .sort(order);
  const page = uploads.slice(0, pageSize);
  const last = page.at(-1);
  const encode = encoderFor(query);
  return document("ListMultipartUploadsResult", {
    EncodingType: query.get("encoding-type") ?? undefined,
    IsTruncated: page.length < uploads.length,
    NextKeyMarker: last && encode(last.key),
    NextUploadIdMarker: last?.id,
    Upload: page.map(({ key, id, started }) => ({
      Key: encode(key),
      UploadId: id,
      Initiated: started.toISOString(),
    })),
  });
}
