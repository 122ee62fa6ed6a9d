import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";

it("the database example sums a SQLite table into another", () => {
  const root = fileURLToPath(new URL("../..", import.meta.url));
  const printed = execFileSync(process.execPath, ["--import", "tsx", "examples/database.ts"], {
    cwd: root,
    encoding: "utf8",
  });
  const totals = [0, 0, 0];
  for (let id = 1; id <= 10_000; id++) totals[id % 3] += id;
  expect(printed).toBe(totals.map((cents, index) => `customer ${index}: ${cents}\n`).join(""));
});
