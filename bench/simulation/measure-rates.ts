// Runs real tasks in the shipped handler, on the test server, and notes the CPU time that they take. A function of
// 1,769 MB has one vCPU for all its threads, so all of them count.
import { sha256 } from "../../base/digest.js";
import { decodeFrames, noClasses } from "../../shuffle/codec/frames.js";
import { roleOf, WIDE } from "../../test/support/aws-model.js";
import { startAwsServer } from "../../test/support/aws-server/index.js";
import { tamperedContext } from "../../test/support/tampering.js";
import { aggregate, fileOf, MB, sort } from "./workloads.js";

/** As in the plan for a terabyte. */
const SPLIT_BYTES = 200 * MB;
const SMALL_READS = 1000;
const [RECORDS, SALES] = ["s3://flashover/records", "s3://flashover/sales.csv"];

export async function measureRates(scale = 1) {
  const aws = await startAwsServer();
  const latest = {};
  let probe;
  let send;
  const options = { master: "lambda", maxConcurrency: 1, defaultParallelism: 1, speculation: false };
  const sc = tamperedContext(
    { ...options, progress: false, history: false },
    async (request, sendIt) => {
      [probe, send] = [probe ?? request, sendIt];
      const plan =
        request.plan.text ?? aws.bucket.objects.get(request.plan.location.split("flashover/")[1]).bytes;
      latest[roleOf(JSON.parse(plan), JSON.parse(request.inputs.text))] = request;
      // The wide map is only wanted for its request, which must stay good, so its job neither goes on nor ends.
      if (JSON.parse(plan).output.numPartitions !== WIDE) return sendIt();
      isWideSent();
      return released.then(() => ({ kind: "lost", reason: "aborted", message: "not wanted" }));
    },
    undefined,
    { openSeconds: Infinity },
  );
  let [isWideSent, release] = [];
  const wideSent = new Promise((resolve) => (isWideSent = resolve));
  const released = new Promise((resolve) => (release = resolve));

  async function cpuMs() {
    const { reply } = await send(probe);
    const [[{ user, system }]] = decodeFrames(Buffer.from(reply.output.inline, "base64"), noClasses);
    return (user + system) / 1000;
  }
  /** Runs a request again in the warm worker, perhaps on other inputs. */
  async function rerun(request, change = (inputs) => inputs) {
    const text = JSON.stringify(change(JSON.parse(request.inputs.text)));
    const before = await cpuMs();
    const { reply } = await send({ ...request, inputs: { text, digest: sha256(text) } });
    if (!reply?.ok) throw new Error(`A task failed: ${JSON.stringify(reply?.failure)}`);
    return { ms: (await cpuMs()) - before, blocks: reply.output.blocks };
  }
  const reading = (blocks, merge?) => (inputs) => ({
    reads: inputs.reads.with(0, { ...inputs.reads[0], blocks }),
    merge,
  });

  try {
    await sc
      .range(0, 1, 1, 1)
      .map(() => process.cpuUsage())
      .collect();
    const bytes = SPLIT_BYTES * scale;
    const perMb = ({ ms }) => Number((ms / (bytes / MB)).toFixed(1));
    aws.bucket.put("records", fileOf("records", bytes));
    aws.bucket.put("sales.csv", fileOf("sales.csv", bytes));

    await aggregate(sc, SALES);
    const csv = await rerun(latest.aggregate);
    await sort(sc, RECORDS, "s3://flashover/narrow", 1);
    const narrow = await rerun(latest.map);
    const whole = ({ blocks: { location, offsets } }) => [{ location, start: 0, end: offsets.at(-1) }];
    const narrowReduce = await rerun(latest.reduce, reading(whole(narrow)));
    const pass = await rerun(latest.map, reading(whole(narrow), { firstPartition: 0, numPartitions: 1 }));

    void sort(sc, RECORDS, "s3://flashover/wide", WIDE).catch(() => {});
    await wideSent;
    const wide = await rerun(latest.map);
    const sample = await rerun(latest.sample);
    const wideReduce = await rerun(latest.reduce, reading(whole(wide)));
    const merge = await rerun(latest.map, reading(whole(wide), { firstPartition: 0, numPartitions: WIDE }));
    const { location } = wide.blocks;
    const head = aws.bucket.objects.get(location.split("flashover/")[1]).bytes;
    const firstFrame = { location, start: 0, end: 24 + head.readUInt32LE(8) };
    const small = reading(Array(SMALL_READS).fill(firstFrame), { firstPartition: 0, numPartitions: WIDE });
    await rerun(latest.map, small);
    const reads = await rerun(latest.map, small);

    const stored = ({ blocks }) => Number((blocks.offsets.at(-1) / bytes).toFixed(2));
    return {
      cpuMsPerMb: {
        sample: [perMb(sample), perMb(sample)],
        aggregate: [perMb(csv), perMb(csv)],
        map: [perMb(narrow), perMb(wide)],
        merge: [perMb(pass), perMb(merge)],
        reduce: [perMb(narrowReduce), perMb(wideReduce)],
      },
      cpuMsPerRead: Number((reads.ms / SMALL_READS).toFixed(2)),
      storedShare: [stored(narrow), stored(wide)],
      aggregatedBytes: csv.blocks.offsets.at(-1),
      aggregatedKeys: csv.blocks.records,
    };
  } finally {
    sc.cancelAllJobs();
    release();
    await sc.stop();
    await aws.close();
  }
}
