import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { testFolder } from "../support/programs.js";

const root = fileURLToPath(new URL("../..", import.meta.url));

async function node(args: string[]) {
  const env = { ...process.env, FLASHOVER_MASTER: "local" };
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root, env });
  return stdout
    .trim()
    .split("\n")
    .map((line) => line.trim().replace(/\s+/g, " "));
}

const example = (...args: string[]) => node(["dist/cli.js", "example", ...args]);

function fileOf(text: string) {
  const path = join(testFolder(), "input.txt");
  writeFileSync(path, text);
  return path;
}

test("word-count, started as `npm start` does, counts the manual", async () => {
  const manual = readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => readFileSync(join(root, "docs", name), "utf8"));
  const words = manual
    .join("\n")
    .toLowerCase()
    .match(/\p{L}+(?:'\p{L}+)?/gu);
  const lines = await node(["--import", "tsx", "examples/word-count.ts"]);
  expect(lines).toHaveLength(10);
  for (const [count, word] of lines.map((line) => line.split(" "))) {
    expect(Number(count)).toBe(words.filter((each) => each === word).length);
  }
});

test("word-count reads the path that it is given", async () => {
  const path = fileOf("The café, the CAFÉ!\r\nIt's tea; café or tea?\n");
  expect(await example("word-count", path)).toEqual(["3 café", "2 tea", "1 it's"]);
});

test("pi", async () => {
  const [line] = await example("pi");
  // The standard error is 0.0005.
  expect(Math.abs(Number(/roughly ([\d.]+),/.exec(line)[1]) - Math.PI)).toBeLessThan(0.005);
});

test("log-analysis summarises its own log, and one that it is given", async () => {
  expect((await example("log-analysis"))[0]).toBe("86382 requests from 251 clients; unreadable lines: 18");
  const line = (client, page, rest) =>
    `${client} - - [01/Mar/2026:00:00:00 +0000] "GET ${page} HTTP/1.1" ${rest}`;
  const log = [line("a", "/", "200 100"), line("b", "/", "304 -"), "?", line("a", "/pay", '500 50 "-" "x"')];
  expect((await example("log-analysis", fileOf(log.join("\n")))).join("|")).toBe(
    "3 requests from 2 clients; unreadable lines: 1|150 bytes sent, 50 on average||" +
      "Status|1 200|1 304|1 500||Busiest pages|2 /|1 /pay||Server errors|1 /pay",
  );
});

test("pagerank ranks its own web, and one that it is given", async () => {
  const ranks = (await example("pagerank")).map((line) => line.split(" "));
  expect([ranks[0][1], ranks.at(-1)]).toEqual(["docs", ["0.1500", "forum"]]);
  // Every page has a link, so no rank leaks away.
  expect(ranks.reduce((sum, [rank]) => sum + Number(rank), 0)).toBeCloseTo(6, 2);

  const path = fileOf("# from to\na b\na c\na b\n\nb c\n");
  expect(await example("pagerank", path, "1")).toEqual(["1.4250 c", "0.5750 b", "0.1500 a"]);
});

test("k-means finds its three clouds, and the clusters of a file", async () => {
  expect((await example("k-means")).slice(1).sort()).toEqual(
    ["(0, 0)", "(10, 2)", "(4, 8)"].map((centre) => `10000 points around ${centre}`),
  );
  expect((await example("k-means", fileOf("0 0\n0, 2\n\n9 9\n11 9\n10 12\n"), "2")).slice(1)).toEqual([
    "2 points around (0, 1)",
    "3 points around (10, 10)",
  ]);
});

test("broadcast-join", async () => {
  const units = [0, 0, 0, 0, 0, 0];
  for (let id = 0; id < 1_000_000; id++) units[id % 6] += 1 + (id % 5);
  const dollars = (cents) => `$${(cents / 100).toLocaleString("en-US", { minimumFractionDigits: 2 })}`;
  expect(await example("broadcast-join")).toEqual([
    `${dollars(1275 * units[2] + 2899 * units[3])} garden`,
    `${dollars(4100 * units[4])} study`,
    `${dollars(3450 * units[0] + 620 * units[1])} kitchen`,
    "166666 orders were for a product that is not in the table",
  ]);
});
