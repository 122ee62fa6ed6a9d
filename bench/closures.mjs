// What closure capture costs: the first capture, later ones, a rebuilt function's speed, and the driver's own.
import { execFileSync } from "node:child_process";
import { SparkContext } from "flashover";

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
// The second argument is for the first capture, which shares the cores with any local workers that are starting.
const options = { master: process.argv[3] ?? "local", history: false, progress: false };

function timed(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

const weights = Array.from({ length: 64 }, (_, i) => i / 7);
const offset = 3;
const weigh = (i) => weights[i & 63] + offset;

function sumOfWeights() {
  let sum = 0;
  for (let i = 0; i < 1e8; i++) sum += weigh(i);
  return sum;
}

const timeSums = () => median(Array.from({ length: 7 }, () => timed(sumOfWeights)));

async function timeAwaits() {
  const times = [];
  for (let round = 0; round < 7; round++) {
    const start = performance.now();
    for (let i = 0; i < 2e6; i++) await i;
    times.push(performance.now() - start);
  }
  return median(times);
}

const empty = new SparkContext(options).emptyRDD();
const timeCapture = (by) => timed(() => empty.map((x) => weigh(x) * by));

if (process.argv[2] === "first") {
  console.log(timeCapture(0));
} else {
  const [aloneMs, besideWorkersMs] = ["lambda", "local[2]"].map((master) => {
    const first = () => Number(execFileSync(process.execPath, [import.meta.filename, "first", master]));
    return median(Array.from({ length: 9 }, first));
  });
  const [awaitsBefore, original] = [await timeAwaits(), timeSums()];
  const laterMs = median(Array.from({ length: 201 }, (_, i) => timeCapture(i)));
  const [rebuilt] = await empty.context.range(0, 1).map(timeSums).collect();
  const [awaitsAfter, originalAfter] = [await timeAwaits(), timeSums()];
  console.table({
    "first capture, ms": aloneMs.toFixed(0),
    "first capture while two workers start, ms": besideWorkersMs.toFixed(0),
    "a later capture, ms": laterMs.toFixed(2),
    "rebuilt function ÷ original": (rebuilt / original).toFixed(2),
    "driver's loop, after ÷ before": (originalAfter / original).toFixed(2),
    "driver's await, after ÷ before": (awaitsAfter / awaitsBefore).toFixed(2),
  });
}
