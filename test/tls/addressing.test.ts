// Shows that this project's jobs do go over TLS, to a bucket's own host name, on loopback.
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { ListObjectsV2Command, S3Client } from "@aws-sdk/client-s3";
import { expect, it } from "vitest";
import { describeOnBackends } from "../support/targets.js";

/** Records where this process's requests go. */
async function requestsDuring(work: () => Promise<unknown>) {
  const seen = new Set<string>();
  const record = ({ request: { protocol, host, socket } }) =>
    seen.add(`${protocol}//${host} at ${socket.remoteAddress}, trusted: ${socket.authorized}`);
  subscribe("http.client.response.finish", record);
  await work().finally(() => unsubscribe("http.client.response.finish", record));
  return [...seen].sort();
}

const LAMBDA = "https://localhost at 127.0.0.1, trusted: true";
const BUCKET = "https://flashover.localhost at 127.0.0.1, trusted: true";

describeOnBackends("addressing", (target) => {
  it("has the driver reach Lambda and the bucket by their names", async () => {
    const saving = () => target.sc.range(0, 4).map(String).saveAsTextFile(target.path());
    expect(await requestsDuring(saving)).toEqual([BUCKET, LAMBDA]);
  });

  it("refuses a bucket in the path, so a function that reads and writes has used its name too", async () => {
    const byPath = new S3Client({ forcePathStyle: true });
    await expect(byPath.send(new ListObjectsV2Command({ Bucket: "flashover" }))).rejects.toMatchObject({
      name: "BucketNotInHostName",
    });
  });
});
