import { readFileSync, writeFileSync } from "node:fs";
import { format, resolveConfig } from "prettier";
import { chart } from "./chart.js";
import { type EngineName, engineNames, engines } from "./engines.js";
import { families, type JobName, jobs } from "./jobs.js";
import { inBench } from "./paths.js";
import { type Latencies, median, type Results, type Sample, valuesOf } from "./results.js";

const [START, END] = ["<!-- bench:start -->", "<!-- bench:end -->"];
const PAGE = inBench("../docs/performance.md");

const metrics: [keyof Sample, string, number][] = [
  ["wallSeconds", "Wall time, in seconds", 2],
  ["warmSeconds", "Without start-up: a second run in the same process, in seconds", 2],
  ["cpuSeconds", "CPU time, in seconds", 1],
  ["peakMb", "Peak memory, in MB", 0],
];

const latencies: [keyof Latencies, string, number][] = [
  ["tinyJob", "From `node job.mjs` to the answer of a tiny job with one shuffle", 0],
  ["emptyTask", "An empty task on a warm worker, in a stage of 1,000", 2],
  ["emptyJob", "A whole job of one empty task, on a warm worker", 2],
];

const headings: [keyof typeof families, string][] = [
  ["tables", "Table jobs"],
  ["rdd", "RDD jobs"],
];

const peersWith = (results: Results, measured: JobName[], metric: keyof Sample): EngineName[] =>
  engineNames.filter(
    (engine) =>
      engine !== "flashover" && measured.some((job) => valuesOf(results, job, engine, metric).length > 0),
  );
const geometricMean = (values: number[]) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

function table(head: string[], rows: string[][]): string {
  const rule = head.map((_, column) => (column === 0 ? "---" : "---:"));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function spread(values: number[], digits: number): string {
  if (values.length === 0) return "";
  const [middle, low, high] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(digits),
  );
  return values.length === 1 ? middle : `${middle} (${low}–${high})`;
}

function metricTable(results: Results, measured: JobName[], metric: keyof Sample, digits: number): string {
  const peers = peersWith(results, measured, metric);
  const values = (job: JobName, engine: EngineName) => valuesOf(results, job, engine, metric);
  const ratio = (job: JobName, peer: EngineName) =>
    median(values(job, peer)) / median(values(job, "flashover"));
  const times = (value: number) => (Number.isFinite(value) ? `**${value.toFixed(2)}×**` : "");

  const rows = measured.map((job) => [
    jobs[job].title,
    spread(values(job, "flashover"), digits),
    ...peers.map((peer) => `${spread(values(job, peer), digits)} ${times(ratio(job, peer))}`),
  ]);
  const means = peers.map((peer) =>
    geometricMean(measured.map((job) => ratio(job, peer)).filter(Number.isFinite)),
  );
  const head = ["Job", "Flashover", ...peers.map((peer) => engines[peer].title)];
  return table(head, [...rows, ["Geometric mean", "", ...means.map(times)]]);
}

function inputTable(results: Results, measured: JobName[]): string {
  const columns: EngineName[] = ["flashover", ...peersWith(results, measured, "wallSeconds")];
  const rows = measured.flatMap((job) => {
    const input = results.jobs[job]?.input;
    if (!input) return [];
    const runs = columns.map((engine) => String(valuesOf(results, job, engine, "wallSeconds").length || ""));
    return [
      [jobs[job].title, input.lines.toLocaleString("en-US"), (input.bytes / 2 ** 20).toFixed(0), ...runs],
    ];
  });
  return table(["Job", "Lines", "MB", ...columns.map((engine) => `${engines[engine].title} runs`)], rows);
}

export function report(results: Results): Promise<string> {
  const versions = engineNames
    .filter((engine) => results.versions[engine])
    .map((engine) => `${engines[engine].title} ${results.versions[engine]}`);
  const sections = [
    `Hardware: ${results.hardware}. Versions: ${versions.join("; ")}.`,
    "A cell is the median and, after several runs, the range. The bold figure is the peer's median divided by\n" +
      "Flashover's, so above 1 Flashover needs less. A geometric mean covers the jobs that both ran.",
  ];
  for (const [family, heading] of headings) {
    const ran = families[family].filter((job) => results.jobs[job]);
    if (ran.length === 0) continue;
    sections.push(
      `### ${heading}`,
      ...metrics
        .filter(([metric]) => ran.some((job) => valuesOf(results, job, "flashover", metric).length > 0))
        .map(([metric, title, digits]) => `#### ${title}\n\n${metricTable(results, ran, metric, digits)}`),
      `#### Inputs and runs\n\n${inputTable(results, ran)}`,
    );
  }
  const measured = results.latencies;
  if (measured) {
    const rows = latencies.map(([name, title, digits]) => [title, spread(measured[name], digits)]);
    sections.push(`### Latency\n\n${table([`Flashover, ${measured.tinyJob.length} runs`, "ms"], rows)}`);
  }
  return format(sections.join("\n\n"), { parser: "markdown" });
}

/** Rewrites what stands between the markers of the performance page, and draws its chart. */
export async function writeDocs(results: Results): Promise<void> {
  const page = readFileSync(PAGE, "utf8");
  const [start, end] = [page.indexOf(START), page.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`${PAGE} needs the line ${START} and, after it, ${END}.`);
  const image = "![Wall time of each job on each engine](performance.svg)";
  const text = [page.slice(0, start) + START, image, await report(results), page.slice(end)].join("\n\n");
  writeFileSync(PAGE, await format(text, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
  writeFileSync(inBench("../docs/performance.svg"), chart(results));
}
