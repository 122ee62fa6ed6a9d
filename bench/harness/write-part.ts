// Writes one half of a table. Arguments: table, lines of the job, half (0 or 1), file.
import { closeSync, openSync, writeFileSync } from "node:fs";
import { headers, lengthOf, seeded, type TableName, tables } from "./tables.js";

const name = process.argv[2] as TableName;
const [lines, half] = process.argv.slice(3, 5).map(Number);
const file = openSync(process.argv[5], "w");

const line = tables[name](seeded(1 + half), lines);
const [start, end] = [half, half + 1].map((edge) => Math.floor((edge * lengthOf(name, lines)) / 2));
let text = name in headers ? `${headers[name]}\n` : "";
for (let index = start; index < end; index++) {
  text += `${line(index)}\n`;
  if (text.length > 1 << 16 || index === end - 1) {
    writeFileSync(file, text);
    text = "";
  }
}
closeSync(file);
