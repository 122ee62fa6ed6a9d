import type { TableName } from "./tables.js";

export interface Job {
  title: string;
  /** Lines of the first input, chosen so that PySpark needs a little over 20 s on two cores. */
  lines: number;
  inputs: TableName[];
  /** Rows to compare exactly, rows of a key and floating-point numbers, or a folder of part files. */
  answer: "exact" | "approximate" | "files";
}

const table = {
  scan: { title: "Scan and filter logs", lines: 7_000_000, inputs: ["logs"], answer: "exact" },
  "word-count": { title: "Word count", lines: 3_710_000, inputs: ["text"], answer: "exact" },
  aggregate: { title: "Aggregate CSV", lines: 6_500_000, inputs: ["sales"], answer: "exact" },
  distinct: { title: "Distinct", lines: 6_000_000, inputs: ["visitors"], answer: "exact" },
  join: { title: "Join", lines: 2_500_000, inputs: ["orders", "customers"], answer: "exact" },
  sort: { title: "Sort", lines: 3_000_000, inputs: ["records"], answer: "files" },
  pagerank: { title: "PageRank", lines: 1_000_000, inputs: ["links"], answer: "approximate" },
  "k-means": { title: "k-means", lines: 500_000, inputs: ["points"], answer: "approximate" },
} satisfies Record<string, Job>;

export type JobName = keyof typeof table;
export const jobs: Record<JobName, Job> = table;
export const jobNames = Object.keys(jobs) as JobName[];
