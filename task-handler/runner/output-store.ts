import { partBytesFor } from "../../store/part-size.js";
import type { Store, WriteOptions } from "../../store/store.js";

/** A thread has its own copy of the SDK, for which a smaller worker has no room. */
const THREAD_FROM_MB = 512;

/** The store for what a task puts out, one large object at a time. Spills are written side by side, in small parts. */
export function outputStore(store: Store, memoryMb: number): Store {
  const options: WriteOptions = {
    partBytes: partBytesFor(memoryMb),
    inBackground: memoryMb >= THREAD_FROM_MB,
  };
  return {
    ...store,
    create: (location) => store.create(location, options),
    async pendingUploads(place) {
      const uploads = await store.pendingUploads?.(place);
      return (
        uploads && {
          start: (location) => uploads.start(location, options),
          complete: (upload) => uploads.complete(upload),
          abort: (upload) => uploads.abort(upload),
          list: (folder) => uploads.list(folder),
        }
      );
    },
  };
}
