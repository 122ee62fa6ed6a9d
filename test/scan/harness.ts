import { createRequire } from "node:module";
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

/** The function that this text is, from a file of its own, as code from `eval` is slow to capture. */
export const compiled = (source: string) => createRequire(import.meta.url)(fileOf(`module.exports = ${source};`, "job.cjs"));
