import { SparkContext } from "flashover";

/** Calls `job` with a context and the paths on the command line, once for each run, and prints its time and its rows. */
export async function timed(job) {
  const sc = new SparkContext({ master: "local[2]" });
  for (let run = 0; run < Number(process.env.BENCH_RUNS); run++) {
    const start = performance.now();
    const rows = await job(sc, ...process.argv.slice(2, -1), `${process.argv.at(-1)}-${run}`);
    console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, rows }));
  }
  await sc.stop();
}
