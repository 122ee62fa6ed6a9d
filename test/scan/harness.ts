import { createRequire } from "node:module";
import { expect, it } from "vitest";
import { scanOf, tableScans, WHOLE } from "../../driver/plan/needs.js";
import { fileOf } from "../files/harness.js";

/** The scan of each table behind the RDD, were it collected. */
export async function scansOf(rdd) {
  await rdd.getNumPartitions();
  return tableScans(rdd.node, WHOLE).map(([{ definition }, need]) => scanOf(definition, need));
}

/** As JavaScript, with `?` for what is unknown. */
export function conditionText(condition) {
  const json = (value) => (typeof value === "bigint" ? `${value}n` : (JSON.stringify(value) ?? "undefined"));
  const column = condition.as ? `${condition.as}(${condition.column})` : condition.column;
  switch (condition.is) {
    case "unknown":
      return "?";
    case "constant":
      return String(condition.value);
    case "not":
      return `!(${conditionText(condition.of)})`;
    case "and":
    case "or":
      return `(${conditionText(condition.left)} ${condition.is === "and" ? "&&" : "||"} ${conditionText(condition.right)})`;
    case "truthy":
      return column;
    case "compared":
      return `${column} ${condition.by} ${json(condition.value)}`;
    case "oneOf":
      return `${column} in ${condition.values.map(json)}`;
    default:
      return `${column}.${condition.is}(${json(condition.text)})`;
  }
}

let waiting = { sources: [], functions: undefined };

/** The function that this text is. Each new file is slow to capture, so all that are given before one is asked for share one. */
export function compiled(source: string) {
  if (waiting.functions) waiting = { sources: [], functions: undefined };
  const [batch, index] = [waiting, waiting.sources.push(source) - 1];
  return () => {
    const text = `module.exports = [\n${batch.sources.join(",\n")}\n];`;
    return (batch.functions ??= createRequire(import.meta.url)(fileOf(text, "job.cjs")))[index];
  };
}

/** A test for each row. Its text replaces the … of `wrap`, and `check` gets those steps as a function of two RDDs. */
export function eachChain(rows: [text: string, expected: string][], wrap: string, check) {
  for (const [text, expected] of rows) {
    const build = compiled(`(t, u) => t.${wrap.replace("…", () => text)}`);
    it(`${text} gives "${expected}"`, async () => expect(await check(build())).toBe(expected));
  }
}
