import { resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { type EngineName, engineNames } from "./engines.js";
import { families, type JobName, jobNames } from "./jobs.js";

export interface Options {
  jobs: (JobName | "latency")[];
  engines: EngineName[];
  runs: Record<EngineName, number>;
  scale: number;
  baseline?: string;
  once?: boolean;
  append?: boolean;
  prepare?: boolean;
  docs?: boolean;
}

const DEFAULT_RUNS = 3;

/** Parses a comma list into the chosen `names`, in their own order. */
const someOf =
  <Name extends string>(names: Name[]) =>
  (list: string): Name[] => {
    const chosen = list.split(",");
    if (!chosen.every((name) => names.includes(name as Name))) {
      throw new InvalidArgumentError(`Choose from ${names.join(", ")}.`);
    }
    return names.filter((name) => chosen.includes(name));
  };

function parseRuns(list: string): Options["runs"] {
  const counts = new Map<string, number>();
  for (const item of list.split(",")) {
    const match = /^(?:(\w+)=)?([1-9]\d*)$/.exec(item);
    if (!match) throw new InvalidArgumentError("Give a count, or counts such as 5,pyspark=1.");
    counts.set(match[1] ? someOf(engineNames)(match[1])[0] : "others", Number(match[2]));
  }
  const entries = engineNames.map((name) => [name, counts.get(name) ?? counts.get("others") ?? DEFAULT_RUNS]);
  return Object.fromEntries(entries) as Options["runs"];
}

function parseScale(text: string): number {
  const scale = Number(text);
  if (!(scale > 0 && scale <= 100)) throw new InvalidArgumentError("Give a number above 0, up to 100.");
  return scale;
}

export function parseOptions(): Options {
  const allJobs = [...jobNames, "latency" as const];
  const parseJobs = (list: string) =>
    someOf(allJobs)(
      list.replace(/\b(?:rdd|tables)\b/g, (name) => families[name as keyof typeof families].join()),
    );
  const command: Command = new Command("npm run bench --")
    .description("Times the same jobs on Flashover and its peers, and checks that their answers agree.")
    .option("--jobs <list>", "the jobs to run, or the groups rdd and tables", parseJobs, allJobs)
    .option(
      "--engines <list>",
      "the engines to run",
      someOf(engineNames),
      engineNames.filter((name) => name !== "baseline"),
    )
    .option("--baseline <folder>", "also run Flashover's jobs on the build in this folder", (path) =>
      resolve(path),
    )
    .option("--once", "leave out the second run in each process")
    .option(
      "--runs <counts>",
      "runs of each job, such as 5,pyspark=1",
      parseRuns,
      parseRuns(`${DEFAULT_RUNS}`),
    )
    .option(
      "--scale <factor>",
      "multiplies the sizes; other scales than 1 keep their own results",
      parseScale,
      1,
    )
    .option("--append", "add to an engine's earlier runs, which are otherwise replaced")
    .option("--prepare", "generate the data and set up the engines, and measure nothing")
    .option("--docs", "rewrite the tables and chart in docs/ from the results, and measure nothing")
    .parse();
  const options = command.opts<Options>();
  if (!options.baseline && options.engines.includes("baseline"))
    command.error("The engine baseline needs --baseline.");
  const isChosen = (name: EngineName) =>
    name === "baseline" ? !!options.baseline : options.engines.includes(name);
  return { ...options, engines: engineNames.filter(isChosen) };
}
