import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { interopPython, pythonTool } from "../../test/support/python.js";
import { families, type JobName, jobNames } from "./jobs.js";
import type { Command } from "./measure.js";
import { inBench } from "./paths.js";

/**
 * Every engine's program takes a job's input folders and then a folder for output, and runs the job BENCH_RUNS
 * times. It adds `-0`, `-1` and so on to the output's name, and prints `{ "seconds": time of the run, "rows": answer }`.
 */
export interface Engine {
  title: string;
  jobs: readonly JobName[];
  /** Installs or compiles what it needs, and names its version. */
  prepare(baseline?: string): string;
  command(job: JobName, paths: string[], scratch: string, baseline?: string): Command;
}

const JAR = inBench("data/spark-jobs.jar");

const output = (program: string, ...args: string[]) =>
  execFileSync(program, args, { encoding: "utf8" }).trim();
const python = (code: string) => output(pythonTool("python"), "-c", code);
const pythonVersion = () => output(pythonTool("python"), "--version");
const packageVersion = (name: string) =>
  python(`import importlib.metadata as m; print(m.version("${name}"))`);
let knownSparkHome: string | undefined;
const sparkHome = () =>
  (knownSparkHome ??= dirname(python('import importlib.util as u; print(u.find_spec("pyspark").origin)')));

function sparkSubmit(args: string[], scratch: string): Command {
  const settings = {
    "spark.ui.enabled": false,
    "spark.ui.showConsoleProgress": false,
    "spark.log.level": "WARN",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.local.dir": scratch,
    "spark.driver.memory": "4g",
    "spark.python.worker.memory": "2g",
    "spark.driver.extraJavaOptions": "-XX:+UseParallelGC",
  };
  const home = sparkHome();
  const conf = Object.entries(settings).flatMap(([name, value]) => ["--conf", `${name}=${value}`]);
  return {
    argv: [join(home, "bin/spark-submit"), "--master", "local[2]", ...conf, ...args],
    env: { SPARK_HOME: home, SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: pythonTool("python") },
  };
}

/** History is on by default, so it stays on, but out of the user's own folder. */
export function flashoverScript(name: string, args: string[], scratch: string): Command {
  return {
    argv: [process.execPath, inBench(`engines/flashover/${name}.mjs`), ...args],
    env: { FLASHOVER_HISTORY: join(scratch, "history") },
  };
}

function flashoverVersion(folder: string): string {
  const { version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as { version: string };
  return `${version} on Node ${process.versions.node}`;
}

// In the order in which they run: Flashover comes last, so that there is an answer to check it against.
const table = {
  pyspark: {
    title: "PySpark",
    jobs: families.rdd,
    prepare: () => `${packageVersion("pyspark")} on ${pythonVersion()}`,
    command: (job, paths, scratch) =>
      sparkSubmit([inBench("engines/pyspark_jobs.py"), job, ...paths], scratch),
  },
  jvm: {
    title: "JVM Spark",
    jobs: families.rdd,
    prepare() {
      const [classes, jars] = [inBench("data/classes"), join(sparkHome(), "jars/*")];
      output("javac", "-proc:none", "-cp", jars, "-d", classes, inBench("engines/SparkJobs.java"));
      output("jar", "--create", "--file", JAR, "-C", classes, ".");
      return `${packageVersion("pyspark")} on ${output("java", "--version").split(" ", 2).join(" ")}`;
    },
    command: (job, paths, scratch) => sparkSubmit(["--class", "SparkJobs", JAR, job, ...paths], scratch),
  },
  dask: {
    title: "Dask Bag",
    jobs: ["scan", "word-count", "aggregate"],
    prepare: () => `${packageVersion("dask")} on ${pythonVersion()}`,
    command: (job, paths) => ({
      argv: [pythonTool("python"), inBench("engines/dask_jobs.py"), job, ...paths],
    }),
  },
  node: {
    title: "Plain Node",
    jobs: ["scan", "word-count"],
    prepare: () => process.versions.node,
    command: (job, paths) => ({ argv: [process.execPath, inBench("engines/plain-node.mjs"), job, ...paths] }),
  },
  duckdb: {
    title: "DuckDB",
    jobs: families.tables,
    prepare: () => output(interopPython(), "-c", "import duckdb; print(duckdb.__version__)"),
    command: (job, paths) => ({ argv: [interopPython(), inBench("engines/duckdb_jobs.py"), job, ...paths] }),
  },
  sparksql: {
    title: "Spark SQL",
    jobs: families.tables,
    prepare: () => packageVersion("pyspark"),
    command: (job, paths, scratch) =>
      sparkSubmit([inBench("engines/spark_sql_jobs.py"), job, ...paths], scratch),
  },
  baseline: {
    title: "Earlier Flashover",
    jobs: jobNames,
    prepare: (baseline) => flashoverVersion(baseline!),
    command(job, paths, scratch, baseline) {
      const copy = join(scratch, "program");
      cpSync(inBench("engines/flashover"), copy, { recursive: true });
      mkdirSync(join(copy, "node_modules"));
      symlinkSync(baseline!, join(copy, "node_modules/flashover"));
      return {
        ...flashoverScript(job, paths, scratch),
        argv: [process.execPath, join(copy, `${job}.mjs`), ...paths],
      };
    },
  },
  flashover: {
    title: "Flashover",
    jobs: jobNames,
    prepare: () => flashoverVersion(inBench("..")),
    command: flashoverScript,
  },
} satisfies Record<string, Engine>;

export type EngineName = keyof typeof table;
export const engines: Record<EngineName, Engine> = table;
export const engineNames = Object.keys(engines) as EngineName[];
