import type { InputName } from "./tables.js";

export interface Job {
  title: string;
  /** Lines of the first input, chosen for the RDD jobs so that PySpark needs a little over 20 s on two cores. */
  lines: number;
  inputs: InputName[];
  /** Rows to compare exactly, rows of a key and floating-point numbers, a folder of part files, or the sales as Parquet. */
  answer: "exact" | "approximate" | "files" | "parquet";
}

const rddJobs = {
  scan: { title: "Scan and filter logs", lines: 7_000_000, inputs: ["logs"], answer: "exact" },
  "word-count": { title: "Word count", lines: 3_710_000, inputs: ["text"], answer: "exact" },
  aggregate: { title: "Aggregate CSV", lines: 6_500_000, inputs: ["sales"], answer: "exact" },
  distinct: { title: "Distinct", lines: 6_000_000, inputs: ["visitors"], answer: "exact" },
  join: { title: "Join", lines: 2_500_000, inputs: ["orders", "customers"], answer: "exact" },
  sort: { title: "Sort", lines: 3_000_000, inputs: ["records"], answer: "files" },
  pagerank: { title: "PageRank", lines: 1_000_000, inputs: ["links"], answer: "approximate" },
  "k-means": { title: "k-means", lines: 500_000, inputs: ["points"], answer: "approximate" },
} satisfies Record<string, Job>;

const onSales = (title: string, ...inputs: InputName[]): Job => ({
  title,
  lines: 3_000_000,
  inputs,
  answer: "exact",
});

const tableJobs = {
  "group-csv": onSales("Filter and group CSV", "sales.csv"),
  "group-json": onSales("The same, JSON Lines", "sales.jsonl"),
  "group-gzip": onSales("The same, gzipped", "sales.jsonl.gz"),
  "group-parquet": onSales("The same, Parquet", "sales.parquet"),
  "range-parquet": onSales("A range of Parquet", "sales.parquet"),
  "join-parquet": onSales("Join Parquet tables", "sales.parquet", "customers.parquet"),
  "distinct-parquet": onSales("Distinct strings", "sales.parquet"),
  "csv-to-parquet": { ...onSales("CSV to Parquet", "sales.csv"), answer: "parquet" },
} satisfies Record<string, Job>;

export type JobName = keyof typeof rddJobs | keyof typeof tableJobs;
export const jobs: Record<JobName, Job> = { ...rddJobs, ...tableJobs };
export const families = {
  rdd: Object.keys(rddJobs) as JobName[],
  tables: Object.keys(tableJobs) as JobName[],
};
export const jobNames = Object.keys(jobs) as JobName[];
