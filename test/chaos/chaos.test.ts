// Runs each job on the local backend, and again on our server with a fault on a fifth of all calls.
// `npm run chaos` runs 200. FLASHOVER_CHAOS_SEED is the seed of the first.
import { join } from "node:path";
import { SparkContext } from "flashover";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import { seededRandom } from "../../task-handler/statistics/random.js";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { testFolder } from "../support/programs.js";
import { EAGER, tamperedContext } from "../support/tampering.js";
import { FAULT_RATE, Faults, MAX_ATTEMPTS } from "./faults.js";
import { jobs } from "./jobs.js";

const names = Object.keys(jobs);
const firstSeed = Number(process.env.FLASHOVER_CHAOS_SEED ?? 0);
const seeds = Array.from(
  { length: Number(process.env.FLASHOVER_CHAOS_JOBS ?? names.length) },
  (_, n) => firstSeed + n,
);

let aws: AwsServer;
let local: SparkContext;
const faults = new Faults();

beforeAll(async () => {
  aws = await startAwsServer();
  local = new SparkContext({ master: "local[1]" });
});
afterAll(async () => {
  await Promise.all([local.stop(), aws.close()]);
  console.log(`Faults among ${faults.calls} calls:`, faults.byKind);
  expect(faults.rate).toBeGreaterThan(FAULT_RATE / 2);
});

it.each(seeds.map((seed) => [seed, names[seed % names.length]] as const))(
  "seed %i: %s",
  async (seed, name) => {
    const random = seededRandom(seed, 0);
    const below = (limit: number) => Math.floor(random() * limit);
    const shape = { maps: 2 + below(3), reducers: 2 + below(3), size: 1000 + below(2000) };
    const text = Array.from({ length: shape.size }, () => `w${below(30)} w${below(900)}`).join("\n");
    const store = openStore(emptyUsage());

    async function outcome(sc: SparkContext, folder: string) {
      const [input, output] = [`${folder}/input.txt`, `${folder}/output`];
      await store.put(input, Buffer.from(text));
      const seen = sc.longAccumulator();
      const answer = await jobs[name]({ sc, seen, input, output, ...shape });
      const files = {};
      for (const { location } of (await store.list(output, { recursive: true })).objects)
        files[location.slice(output.length)] = String(await store.read(location));
      return { answer, seen: seen.value, files };
    }

    const expected = await outcome(local, join(testFolder(), "job"));
    expect(expected.seen).toBeGreaterThan(0);

    aws.reset();
    aws.bucket.objects.clear();
    faults.inject(aws, random);
    const options = { master: "lambda", maxConcurrency: 2, defaultParallelism: 1, maxAttempts: MAX_ATTEMPTS };
    // Every other round of the jobs adapts wherever it can.
    const isEager = (seed + Math.floor(seed / names.length)) % 2 === 0;
    const assumptions = isEager ? EAGER : {};
    const sc = tamperedContext(options, (_request, send) => send(), undefined, assumptions);
    onTestFinished(() => sc.stop());
    expect(await outcome(sc, `s3://flashover/job-${seed}`)).toEqual(expected);
    await sc.stop();
    expect(aws.bucket.keys("work/")).toEqual([]);
    expect([...aws.bucket.uploads.values()].filter(({ key }) => key.includes("/part-"))).toEqual([]);
  },
);
