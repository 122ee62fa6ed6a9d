// Shows that this project's jobs do go over TLS, to a bucket's own host name, on loopback.
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { expect, it } from "vitest";
import { describeOnBackends } from "../support/targets.js";

/** Records where this process's requests go. It runs in the function too. */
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
    expect(await requestsDuring(saving)).toEqual([LAMBDA, BUCKET]);
  });

  it("has a function reach the bucket by its name", async () => {
    const [first, second] = [target.path(), target.path()];
    for (const path of [first, second]) await target.store.put(path, Buffer.from("a\n"));
    const seen = await target.sc
      .textFile(first, 1)
      .union(target.sc.textFile(second, 1))
      .coalesce(1)
      .mapPartitions(async (lines) =>
        requestsDuring(async () => {
          for await (const line of lines) line.trim();
        }),
      )
      .collect();
    expect(seen).toEqual([BUCKET]);
  });
});
