// The jobs that are measured and simulated, and their data, which is that of `npm run bench`.
import { headers, seeded, type TableName, tables } from "../harness/tables.js";
import { revenueByCategory, schema } from "../engines/flashover/sales.mjs";

export const MB = 1e6;

export const sort = (sc, input: string, output: string, partitions?: number) =>
  sc
    .textFile(input)
    .map((line) => [line.slice(0, 10), line.slice(10)])
    .sortByKey(true, partitions)
    .map(([key, rest]) => key + rest)
    .saveAsTextFile(output);

export const aggregate = (sc, input: string) => revenueByCategory(sc.csvFile(input, { schema }));

/** About `bytes` of a table, in whole lines. */
export function fileOf(name: TableName, bytes: number, seed = 1): Buffer {
  const line = tables[name](seeded(seed), bytes / 100);
  const chunks = [Buffer.from(name in headers ? `${headers[name]}\n` : "")];
  for (let size = 0, index = seed * 1e7; size < bytes; size += chunks.at(-1).length)
    chunks.push(Buffer.from(Array.from({ length: 100 }, () => `${line(index++)}\n`).join("")));
  return Buffer.concat(chunks);
}
