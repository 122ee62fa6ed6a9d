import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { packageFile } from "../../base/package-files.js";

const read = (path: string) => readFileSync(packageFile(path), "utf8");

it("gives a cause and a remedy for every error code, and for no other", () => {
  const [union] = /export type ErrorCode =[^;]+;/.exec(read("base/errors.ts"));
  const codes = [...union.matchAll(/"(\w+)"/g)].map(([, code]) => code);
  const rows = [...read("docs/errors.md").matchAll(/^\| `(\w+)` +\|(.*)\|(.*)\|$/gm)];

  expect(codes).toContain("TASK_FAILED");
  expect(rows.map(([, code]) => code).sort()).toEqual(codes.sort());
  for (const [, code, cause, remedy] of rows) {
    expect(cause.trim(), `the cause of ${code}`).not.toBe("");
    expect(remedy.trim(), `the remedy for ${code}`).not.toBe("");
  }
});
