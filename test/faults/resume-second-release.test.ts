import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { startProgram, testFolder } from "../support/programs.js";

/** The second release ran this program to its end, and the fixture is its journal. */
const program = `
  const sc = new SparkContext({ master: "local[1]", workDir: "work", resume: "nightly", timeZone: "UTC", locale: "en-US" });
  const log = (text) => fs.appendFileSync("ran", text);
  const tripled = await sc.range(0, 4, 1, 2).map((x) => (log("m"), x * 3)).collect();
  await sc.parallelize([1, 2], 1).foreach(() => log("f"));
  console.log(JSON.stringify(tripled));
  await sc.stop();`;

it("reuses the tasks of the second release", async () => {
  const folder = testFolder();
  const journal = new URL("fixtures/journal-of-second-release", import.meta.url);
  cpSync(journal, `${folder}/work/resume/nightly/journal`, { recursive: true });
  writeFileSync(`${folder}/ran`, "");
  const { stdout, stderr } = await startProgram(folder, program).ended;
  expect(JSON.parse(stdout)).toEqual([0, 3, 6, 9]);
  expect(stderr).toContain("reused 2 finished tasks");
  expect(readFileSync(`${folder}/ran`, "utf8")).toBe("");
});
