// The thread behind a BlockingReader.
import { workerData } from "node:worker_threads";
import { messageOf } from "../../base/errors.js";
import { outageBehind } from "../../store/network/trouble.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import type { ThreadAnswer, ThreadData, ThreadRequest } from "./blocking-reader.js";
import { garbageCollector } from "./garbage.js";

const { port, answered, window, memoryBytes, stores } = workerData as ThreadData;
const usage = emptyUsage();
const store = openStore(usage, stores);
const collectIfCrowded = garbageCollector(memoryBytes);

function answer(message: ThreadAnswer): void {
  port.postMessage(message);
  Atomics.store(answered, 0, 1);
  Atomics.notify(answered, 0);
  collectIfCrowded();
}

async function read({ location, start, end }: ThreadRequest): Promise<number> {
  let length = 0;
  for await (const chunk of store.stream(location, { start, end })) {
    window.set(chunk, length);
    length += chunk.length;
  }
  return length;
}

port.on("message", (request: ThreadRequest) => {
  usage.gets = 0;
  read(request).then(
    (length) => answer({ length, gets: usage.gets }),
    (error: unknown) => answer({ failure: messageOf(error), outage: outageBehind(error) }),
  );
});
