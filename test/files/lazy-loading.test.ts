import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { fileOf, fresh } from "./harness.js";

const library = new URL("../../dist/index.js", import.meta.url).href;
const HEAVY = /node_modules\/(@aws-sdk|hyparquet|fzstd|unbzip2|xxhash|iconv-lite|picomatch)/g;

/** The format libraries that the driver and its workers load for a job. */
function loadedBy(job) {
  const log = fileOf("");
  const hook = fileOf(
    `import { appendFileSync } from "node:fs";
     export function load(url, context, next) { appendFileSync(${JSON.stringify(log)}, url + "\\n"); return next(url, context); }`,
    "hook.mjs",
  );
  const register = fileOf(`import { register } from "node:module"; register(${JSON.stringify(pathToFileURL(hook))});`, "register.mjs");
  const program = fileOf(`import { SparkContext } from "${library}"; const sc = new SparkContext({ master: "local" }); await ${job}; await sc.stop();`, "job.mjs");
  execFileSync(process.execPath, [program], { env: { ...process.env, NODE_OPTIONS: `--import ${pathToFileURL(register)}` } });
  return [...new Set([...readFileSync(log, "utf8").matchAll(HEAVY)].map(([, name]) => name))];
}

it("loads a format's library only for a job that needs it", () => {
  const input = JSON.stringify(fileOf("a\n1\n"));
  expect(loadedBy(`sc.textFile(${input}, 2).saveAsTextFile(${JSON.stringify(fresh())})`)).toEqual([]);
  expect(loadedBy(`sc.csvFile(${input}).saveAsParquetFile(${JSON.stringify(fresh())})`)).toEqual(["hyparquet"]);
});
