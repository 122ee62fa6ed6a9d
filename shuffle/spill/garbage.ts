const CROWDED_SHARE = 0.72;
const GROWTH_SHARE = 1 / 64;

/**
 * Lambda lets V8's heap grow to nine tenths of the function's memory, which leaves no room for the threads and
 * buffers of a small one. It also exposes `gc`, so a task that spills collects its garbage when memory runs short.
 */
export function garbageCollector(memoryBytes: number): () => void {
  let residentAfterLast = 0;
  return () => {
    if (!globalThis.gc) return;
    const resident = process.memoryUsage.rss();
    residentAfterLast = Math.min(residentAfterLast, resident);
    if (resident < Math.max(memoryBytes * CROWDED_SHARE, residentAfterLast + memoryBytes * GROWTH_SHARE))
      return;
    globalThis.gc();
    residentAfterLast = process.memoryUsage.rss();
  };
}
