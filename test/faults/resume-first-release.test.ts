import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { startProgram, testFolder } from "../support/programs.js";

/** The first release ran this program to its end, and the fixture is its journal. Its last answer was [1, 2]. */
const program = `
  const sc = new SparkContext({ master: "local[1]", workDir: "work", resume: "nightly", timeZone: process.env.ZONE });
  const log = (text) => fs.appendFileSync("ran", text);
  const tripled = await sc.range(0, 4, 1, 2).map((x) => (log("m"), x * 3)).collect();
  await sc.parallelize([1, 2], 1).foreach(() => log("f"));
  const counted = await sc.parallelize([1, 2], 1).cartesian(sc.parallelize([{ n: 0 }], 1)).map(([, o]) => ++o.n).collect();
  console.log(JSON.stringify([tripled, counted]));
  await sc.stop();`;

async function resumed(env = {}) {
  const folder = testFolder();
  const journal = new URL("fixtures/journal-of-first-release", import.meta.url);
  cpSync(journal, `${folder}/work/resume/nightly/journal`, { recursive: true });
  writeFileSync(`${folder}/ran`, "");
  const { stdout, stderr } = await startProgram(folder, program, { env }).ended;
  expect(JSON.parse(stdout)).toEqual([
    [0, 3, 6, 9],
    [1, 1],
  ]);
  expect(stderr).toContain("An earlier version of Flashover finished 4 tasks");
  return readFileSync(`${folder}/ran`, "utf8");
}

it("reuses the tasks of the first release, except one whose answer has been corrected since", async () => {
  expect(await resumed()).toBe("");
});

it("reuses none of them in another time zone", async () => {
  expect(await resumed({ TZ: "UTC", ZONE: "Asia/Tokyo" })).toBe("mmmmff");
});
