// The thread behind a BlockingReader.
import { workerData } from "node:worker_threads";
import { messageOf } from "../../base/errors.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import type { ThreadAnswer, ThreadData, ThreadRequest } from "./blocking-reader.js";

const { port, answered, stores } = workerData as ThreadData;
const usage = emptyUsage();
const store = openStore(usage, stores);

function answer(message: ThreadAnswer): void {
  port.postMessage(message);
  Atomics.store(answered, 0, 1);
  Atomics.notify(answered, 0);
}

port.on("message", ({ location, start, end }: ThreadRequest) => {
  usage.gets = 0;
  store.read(location, { start, end }).then(
    (bytes) => answer({ bytes, gets: usage.gets }),
    (error: unknown) => answer({ failure: messageOf(error) }),
  );
});
