// Times the Lambda path on the test server, with 30 ms added to each request and a cap on bandwidth.
// An argument scales the data: `npm run bench:lambda -- 0.1`.
import "../test/support/offline.js";
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { SparkContext } from "flashover";
import { startAwsServer } from "../test/support/aws-server/index.js";

const LATENCY_MS = 30;
/** About what one function gets from S3. */
const BYTES_PER_SECOND = 75e6;
const REPEATS = 5;
const scale = Number(process.argv[2] ?? 1);
assert(scale > 0, "The scale must be a positive number.");

const aws = await startAwsServer();
const sc = new SparkContext({
  master: "lambda",
  maxConcurrency: 1,
  defaultParallelism: 1,
  speculation: false,
});
let lastTask = { durationMs: 0, bytesRead: 0, bytesWritten: 0 };
sc.on("taskEnd", ({ stats }) => (lastTask = stats ?? lastTask));

const rows: string[][] = [];
function report(measure: string, value: number, limit: number, detail = ""): void {
  rows.push([measure, value.toFixed(2), `≤ ${limit}`, value <= limit ? "met" : "missed", detail]);
}

/** The median, after one run that warms the function up. */
async function median(measure: () => Promise<number> | number): Promise<number> {
  const values: number[] = [];
  for (let run = 0; run <= REPEATS; run++) values.push(await measure());
  return values.slice(1).sort((a, b) => a - b)[REPEATS >> 1];
}

/** The median on a perfect network, and then on the slow one. */
async function onBothNetworks(measure: () => Promise<number>): Promise<[number, number]> {
  const fast = await median(measure);
  Object.assign(aws, { latencyMs: LATENCY_MS, bytesPerSecond: BYTES_PER_SECOND });
  const slow = await median(measure);
  Object.assign(aws, { latencyMs: 0, bytesPerSecond: Infinity });
  return [fast, slow];
}

/** Compares the job's last task with the larger of its compute time and its transfer time. */
async function overlap(title: string, job: () => Promise<unknown>, expected: unknown): Promise<void> {
  const [computeMs, taskMs] = await onBothNetworks(async () => {
    assert.deepEqual(await job(), expected);
    return lastTask.durationMs;
  });
  const bytes = Math.max(lastTask.bytesRead, lastTask.bytesWritten);
  const transferMs = LATENCY_MS + (bytes / BYTES_PER_SECOND) * 1000;
  const detail = `${(bytes / 1e6).toFixed(0)} MB: task ${taskMs.toFixed(0)} ms, compute ${computeMs.toFixed(0)}, transfer ${transferMs.toFixed(0)}`;
  report(
    `${title}, over the larger of compute and transfer`,
    taskMs / Math.max(computeMs, transferMs),
    1.3,
    detail,
  );
}

async function roundTrips(stages: number): Promise<number> {
  const [fast, slow] = await onBothNetworks(async () => {
    let rdd = sc.range(0, 10, 1, 1);
    for (let stage = 1; stage < stages; stage++) rdd = rdd.repartition(1);
    const started = performance.now();
    assert.equal(await rdd.count(), 10);
    return performance.now() - started;
  });
  return Math.round((slow - fast) / LATENCY_MS);
}

function handlerLoadMs(): number {
  const bundle = JSON.stringify(new URL("../dist/lambda/index.js", import.meta.url).href);
  const program = `const start = performance.now(); await import(${bundle}); console.log(performance.now() - start);`;
  return Number(execFileSync(process.execPath, ["--input-type=module", "--eval", program], { env: {} }));
}

try {
  const count = Math.ceil(1_280_000 * scale);
  const lineOf = (n: number): string =>
    `${n} ${n % 10 === 0 ? "ERROR" : "INFO"} user-${n % 1000} `.padEnd(99, "x");
  aws.bucket.put("log.txt", Array.from({ length: count }, (_, n) => lineOf(n)).join("\n"));
  const lines = sc.textFile("s3://flashover/log.txt");
  await overlap(
    "Scanning a file",
    () => lines.filter((line) => line.includes("ERROR")).count(),
    Math.ceil(count / 10),
  );
  await overlap("Splitting it into words", () => lines.flatMap((line) => line.split(" ")).count(), 4 * count);
  const perFile = Math.ceil(count / 128);
  for (let file = 0; file < 128; file++)
    aws.bucket.put(`logs/${file}.txt`, Array.from({ length: perFile }, (_, n) => lineOf(n)).join("\n"));
  await overlap("Scanning 128 files", () => sc.textFile("s3://flashover/logs").count(), 128 * perFile);

  // Random text, which compression cannot shrink much.
  const noise = (): string => Array.from({ length: 9 }, () => Math.random().toString(36).slice(2)).join("");
  const shuffled = sc.range(0, count, 1, 100).map(noise).repartition(1);
  await overlap("Reading 100 shuffle blocks", () => shuffled.count(), count);
  const save = async (): Promise<unknown> => {
    await sc.range(0, count, 1, 1).map(lineOf).saveAsTextFile("s3://flashover/out", { overwrite: true });
    return aws.bucket.objects.get("out/part-00000")?.bytes.length;
  };
  await overlap("Writing a file", save, 100 * count);

  const [one, two, three] = [await roundTrips(1), await roundTrips(2), await roundTrips(3)];
  report("Round trips of a warm stage that has no shuffle", one, 2, "Invoke");
  report("Round trips of a stage on either side of a shuffle", two / 2, 2, "Invoke, and a PUT or the GETs");
  report("Round trips of a stage between two shuffles", three - two, 2, "Invoke, the GETs and a PUT");
  report("Loading the handler, in ms", await median(handlerLoadMs), 150, "the S3 client loads on first use");

  aws.reset();
  assert.equal(await sc.range(0, 100, 1, 4).sum(), 4950);
  const extra = aws.count(({ operation, key }) => operation !== "Invoke" && !key?.endsWith("/lease"));
  report(
    "Requests of a small job besides its invocations",
    extra,
    0,
    "not counting the lease, renewed every 20 s",
  );
} finally {
  await sc.stop();
  await aws.close();
}

const table = [["Measure", "Result", "Target", "", "Detail"], Array<string>(5).fill("---"), ...rows];
console.log(table.map((row) => `| ${row.join(" | ")} |`).join("\n"));
