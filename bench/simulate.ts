// Drives the real planner and scheduler against a model of AWS. No record is moved, and nothing here is AWS.
//   npm run simulate           a sort of 1 TB
//   npm run simulate -- tasks  100,000 tasks, for the driver's own CPU time and memory
import "../test/support/offline.js";
import { seededRandom } from "../task-handler/statistics/random.js";
import { simulate } from "../test/support/simulation.js";

const MB = 1e6;

/** AWS's published limits. */
const limits = { concurrency: 1000, newWorkersPer10s: 1000, writesPerPrefix: 3500, readsPerPrefix: 5500 };

/** Our assumptions, for a function with one vCPU. Rates are in bytes of input a second. */
const model = {
  coldStartMs: 400,
  requestMs: 30,
  requestsAtOnce: 32,
  network: 75 * MB,
  copy: 100 * MB,
  /** Sort records are mostly random bytes. */
  compressed: 0.8,
  partBytes: 8 * MB,
  rate: { sample: 150 * MB, map: 20 * MB, merge: 400 * MB, reduce: 20 * MB },
  /** One task in a hundred takes three times as long. */
  stragglers: 0.01,
};

async function sortOneTerabyte() {
  const random = seededRandom(1, 0);
  const [files, fileBytes] = [1000, 1000 * MB];
  const inputs = Array.from({ length: files }, (_, i) => ({
    location: `s3://data/input/part-${String(i).padStart(5, "0")}`,
    size: fileBytes,
    version: "1",
    modifiedMs: 0,
  }));
  const perSecond = new Map<string, number>();
  const busiest = { reads: 0, writes: 0 };
  const request = (kind: "reads" | "writes", location: string, at: number) => {
    const key = `${kind} ${location.slice(0, location.lastIndexOf("/"))} ${Math.floor(at / 1000)}`;
    perSecond.set(key, (perSecond.get(key) ?? 0) + 1);
    busiest[kind] = Math.max(busiest[kind], perSecond.get(key));
  };
  const call = async (kind: "gets" | "puts" | "lists", ms = model.requestMs) => {
    world.sc.engine.meter.usage[kind]++;
    await world.clock.sleep(ms);
  };
  const line = Buffer.from(`${"x".repeat(99)}\n`.repeat(100));
  let share = 0;
  let idleWorkers = 0;
  let coldStarts: number[] = [];

  const world = simulate({
    options: { speculation: true },
    keepTasks: false,
    store: {
      list: async (folder) => (
        await call("lists"),
        { objects: folder === "s3://data/input" ? inputs : [], folders: [] }
      ),
      stat: async (location) => {
        await call("gets");
        const size = location.includes("/work/") ? share : world.uploaded.get(location)?.length;
        return size === undefined ? undefined : { location, size };
      },
      read: async (location, { start = 0, end = start } = {}) => {
        await call("gets");
        return world.uploaded.get(location) ?? Buffer.alloc(end - start, line);
      },
      stream: async function* () {
        await call("gets");
        yield line;
      },
      copy: (from) => call("puts", model.requestMs + (from.size / model.copy) * 1000),
    },
    behave(task) {
      const now = world.clock.now();
      coldStarts =
        coldStarts.length >= limits.newWorkersPer10s
          ? coldStarts.filter((at) => now - at < 10_000)
          : coldStarts;
      const cold = idleWorkers === 0;
      if (world.running >= limits.concurrency || (cold && coldStarts.length >= limits.newWorkersPer10s)) {
        return { outcome: { kind: "throttled" } };
      }
      if (cold) coldStarts.push(now);
      else idleWorkers--;

      const reads = task.blocks.reduce((sum, block) => sum + block.end - block.start, 0);
      const role = task.inputs.merge
        ? "merge"
        : reads
          ? "reduce"
          : task.plan.output.kind === "shuffle"
            ? "map"
            : "sample";
      const data = reads ? reads / model.compressed : share;
      const written = { sample: 0, map: data * model.compressed, merge: reads, reduce: data }[role];
      const gets = task.blocks.length || 1;
      const puts = written && Math.ceil(written / model.partBytes) + 2;
      const readingMs =
        ((reads || data) / model.network) * 1000 + Math.ceil(gets / model.requestsAtOnce) * model.requestMs;
      const writingMs = (written / model.network) * 1000 + Math.min(puts, 3) * model.requestMs;
      const ms =
        (cold ? model.coldStartMs : 0) +
        (Math.max(readingMs, (data / model.rate[role]) * 1000) + writingMs) *
          (random() < model.stragglers ? 3 : 0.9 + random() / 5);

      const staged = `${task.runDir}/${(task.partition % 256).toString(16)}/${task.attemptId}.part`;
      task.blocks.forEach((block, i) => request("reads", block.location, now + (readingMs * i) / gets));
      for (let i = 0; i < puts; i++) request("writes", staged, now + ms - (writingMs * i) / puts);
      const keys = () => Array.from({ length: 60 }, () => random().toString(36).slice(2, 12));
      const records =
        role === "sample"
          ? [{ count: data / 100, keys: keys() }]
          : [{ location: staged, extension: "", size: data }];
      return { ms, bytes: written, records, usage: { gets, puts }, done: () => idleWorkers++ };
    },
  });

  const { sc, clock } = world;
  const started = new Map();
  sc.on("stageStart", ({ stage, time }) => started.set(stage.stageId, { stage, time }));
  sc.on("stageEnd", ({ stageId, time }) => {
    const { stage, time: start } = started.get(stageId);
    console.log(`${stage.kind} stage: ${stage.numPartitions} tasks, ${((time - start) / 1000).toFixed(0)} s`);
  });
  const lines = sc.textFile("s3://data/input");
  share = (files * fileBytes) / (await world.run(lines.getNumPartitions()));
  await world.run(lines.sortBy((record) => record.slice(0, 10)).saveAsTextFile("s3://data/sorted"));

  console.log(`SIMULATED: ${(clock.now() / 1000).toFixed(0)} s in all`, sc.cost());
  console.log(`busiest prefix of the work folder, requests a second:`, busiest);
  if (busiest.reads > limits.readsPerPrefix || busiest.writes > limits.writesPerPrefix)
    throw new Error("S3 would slow this down.");
  await world.run(sc.stop());
}

async function manyTasks() {
  const tasks = 100_000;
  const world = simulate({ options: { speculation: true }, keepTasks: false });
  const before = process.cpuUsage();
  const counted = await world.run(
    world.sc
      .range(0, tasks, 1, tasks)
      .map((x) => x * 2)
      .count(),
  );
  if (counted !== tasks) throw new Error(`Counted ${counted} of ${tasks}.`);
  const { user, system } = process.cpuUsage(before);
  console.log(
    `${tasks} tasks: ${((user + system) / 1000 / tasks).toFixed(3)} ms of CPU each, the model's own included`,
  );
  await world.run(world.sc.stop());
}

await (process.argv[2] === "tasks" ? manyTasks() : sortOneTerabyte());
console.log(`driver's peak memory: ${Math.round(process.resourceUsage().maxRSS / 1024)} MB`);
