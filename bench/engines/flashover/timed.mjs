import { SparkContext } from "flashover";

/** Calls `job` with a context and the paths on the command line, and prints its time and its rows. */
export async function timed(job) {
  const sc = new SparkContext({ master: "local[2]" });
  const start = performance.now();
  const rows = await job(sc, ...process.argv.slice(2));
  console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, rows }));
  await sc.stop();
}
