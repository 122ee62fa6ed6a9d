import { readdirSync } from "node:fs";
import { expect } from "vitest";
import { packageFile } from "../../../base/package-files.js";
import type { Ended } from "../../deployment/command.js";

/** Something that each example prints when it is right. test/examples checks their output in full. */
const answers = {
  "broadcast-join": /^166666 orders were for a product that is not in the table$/m,
  "k-means": /10000 points around \(4, 8\)/,
  "log-analysis": /^86382 requests from 251 clients; unreadable lines: 18$/m,
  pagerank: /^\s*[\d.]+\s+docs\n[^]*0\.1500\s+forum\s*$/,
  pi: /roughly 3\.1[34]/,
  "word-count": /^ +3 +café\n +2 +tea\n$/,
};

/** All but the one that reads a database on the driver's disk. */
export const exampleNames = readdirSync(packageFile("examples"))
  .flatMap((file) => /^(.+)\.ts$/.exec(file)?.[1] ?? [])
  .filter((name) => name !== "database");

/** What word-count is to be given. */
export const words = "The café, the CAFÉ!\ntea; café or tea?\n";

export function expectExampleRanOnLambda(name: string, { stdout, stderr }: Ended) {
  expect(answers).toHaveProperty([name]);
  expect(stdout).toMatch(answers[name]);
  expect(stderr).toMatch(/^flashover: [1-9]\d* invocations?, .* about \$/m);
}
