// The scan and the word count with no library: a thread for each of the two files, and one loop. They parse a
// line as Flashover's jobs do, so the difference between the two is what the engine costs.
import { once } from "node:events";
import { openSync, readSync } from "node:fs";
import { join } from "node:path";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";

const LOG_LINE = /^(\S+) \S+ \S+ \[([^\]]+)\] "(\S+) (\S+) [^"]*" (\d{3}) (\d+)$/;

/** Every line of the inputs is shorter than the buffer, and ends with a line feed. */
function forEachLine(path, visit) {
  const file = openSync(path);
  const buffer = Buffer.allocUnsafe(1 << 16);
  for (let position = 0, size; (size = readSync(file, buffer, 0, buffer.length, position)) > 0;) {
    const whole = buffer.lastIndexOf(10, size - 1) + 1;
    if (whole === 0) throw new Error(`${path} has a line with no end at byte ${position}.`);
    const text = buffer.toString("utf8", 0, whole);
    for (let start = 0, end; (end = text.indexOf("\n", start)) >= 0; start = end + 1) {
      visit(text.slice(start, end));
    }
    position += whole;
  }
}

const jobs = {
  scan: {
    read(path) {
      let [count, bytes] = [0, 0];
      forEachLine(path, (line) => {
        const match = LOG_LINE.exec(line);
        if (match && Number(match[5]) >= 500 && match[4].startsWith("/api/")) {
          count++;
          bytes += Number(match[6]);
        }
      });
      return [count, bytes];
    },
    merge: (a, b) => [[a[0] + b[0], a[1] + b[1]]],
  },
  "word-count": {
    read(path) {
      // A counter object takes one look-up for each word, where get and set take two.
      const counters = new Map();
      forEachLine(path, (line) => {
        for (const word of line.split(" ")) {
          const counter = counters.get(word);
          if (counter) counter.count++;
          else counters.set(word, { count: 1 });
        }
      });
      return { words: [...counters.keys()], counts: Uint32Array.from(counters.values(), (c) => c.count) };
    },
    merge(a, b) {
      const totals = new Map(a.words.map((word, i) => [word, a.counts[i]]));
      b.words.forEach((word, i) => totals.set(word, (totals.get(word) ?? 0) + b.counts[i]));
      return [...totals];
    },
  },
};

async function run() {
  const start = performance.now();
  const [name, folder] = process.argv.slice(2);
  const worker = new Worker(new URL(import.meta.url), { workerData: [name, join(folder, "part-1")] });
  const first = jobs[name].read(join(folder, "part-0"));
  const [second] = await once(worker, "message");
  const rows = jobs[name].merge(first, second);
  console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, rows }));
}

if (isMainThread) {
  for (let count = 0; count < Number(process.env.BENCH_RUNS); count++) await run();
} else {
  const [name, path] = workerData;
  parentPort.postMessage(jobs[name].read(path));
}
