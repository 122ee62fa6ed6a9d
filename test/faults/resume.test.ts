import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Journal } from "../../driver/run/journal.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import { filesUnder, startProgram, testFolder, until } from "../support/programs.js";

/** Two stages of three tasks, which log that they ran. With HANG set, the last task never ends. */
const job = ({ factor = 1, suffix = "!", padding = "" } = {}) => `${padding}
  const sc = new SparkContext({ master: "local", workDir: "work", resume: "nightly" });
  const lines = sc.longAccumulator();
  const factor = ${factor};
  const log = (stage) => TaskContext.get().addTaskCompletionListener(({ partitionId }) => fs.appendFileSync("ran", stage + partitionId + " "));
  await sc.textFile("input.txt", 3)
    .mapPartitions((records) => (log("map"), records))
    .map((line) => (lines.add(1), [Number(line) % 3, Number(line) * factor]))
    .reduceByKey((a, b) => a + b, 3)
    .mapPartitionsWithIndex(async (index, sums) => {
      if (index === 2 && process.env.HANG) await new Promise(() => fs.writeFileSync("hanging", ""));
      log("reduce");
      return [...sums].map(([, sum]) => sum + ${JSON.stringify(suffix)});
    })
    .saveAsTextFile("out");
  console.log(lines.value);
  await sc.stop();`;

const input = (first) => Array.from({ length: 9 }, (_, i) => `${first + i}\n`).join("");

async function killedRun() {
  const folder = testFolder();
  writeFileSync(`${folder}/input.txt`, input(1));
  const { child, ended } = startProgram(folder, job(), { env: { HANG: "1" } });
  const journalled = () =>
    pagesOf(folder)
      .map((page) => readFileSync(page, "utf8"))
      .join()
      .split("fingerprint").length - 1;
  await until(() => existsSync(`${folder}/hanging`) && journalled() === 5);
  child.kill("SIGKILL");
  await ended;
  rmSync(`${folder}/ran`);
  return folder;
}

const pagesOf = (folder) => filesUnder(`${folder}/work`).filter((file) => file.endsWith(".json"));

async function rerun(folder, changes?) {
  const { stdout, stderr } = await startProgram(folder, job(changes)).ended;
  const parts = readdirSync(`${folder}/out`).filter((name) => name.startsWith("part-"));
  return {
    stdout,
    stderr,
    ran: readFileSync(`${folder}/ran`, "utf8").trim(),
    output: parts.map((name) => readFileSync(`${folder}/out/${name}`, "utf8").trim()).join(" "),
  };
}

const everything = "map0 map1 map2 reduce0 reduce1 reduce2";

describe("resume", () => {
  it("runs only the unfinished task, gives the same output and accumulators, and then cleans up", async () => {
    const folder = await killedRun();
    expect(await rerun(folder)).toEqual({
      stdout: "9\n",
      stderr: expect.stringMatching(/^[^\n]*reused 5 finished tasks[^\n]*\n$/),
      ran: "reduce2",
      output: "18! 12! 15!",
    });
    expect(filesUnder(`${folder}/work`)).toEqual([]);
  });

  it("reuses an earlier stage when a later one has been edited and its lines have moved", async () => {
    const result = await rerun(await killedRun(), { suffix: "?", padding: "\n\n" });
    expect(result).toMatchObject({ stdout: "9\n", ran: "reduce0 reduce1 reduce2", output: "18? 12? 15?" });
  });

  it.each([{ TZ: "Asia/Tokyo" }, { LC_ALL: "de_DE.UTF-8" }])("reuses nothing under %o", async (env) => {
    const folder = await killedRun();
    await startProgram(folder, job(), { env }).ended;
    expect(readFileSync(`${folder}/ran`, "utf8").trim()).toBe(everything);
  });

  const night = (body) => `
    async function night() {
      const sc = new SparkContext({ master: "local", workDir: "work", resume: "nightly" });
      try {
        await sc.textFile("optional.txt").count().catch(() => 0);
        await sc.range(0, 2, 1, 2).foreach(() => fs.appendFileSync("ran", "x"));
        if (process.env.SLIP) throw new Error("a slip");
      } finally {
        await sc.stop();
      }
    }
    ${body}`;

  it("keeps the journal if the process fails after stop(), and not if it only caught an error", async () => {
    const folder = testFolder();
    const ran = async (env) => {
      await startProgram(folder, night("await night();"), { env }).ended;
      return readFileSync(`${folder}/ran`, "utf8").length;
    };
    expect([await ran({ SLIP: "1" }), await ran({}), await ran({})]).toEqual([2, 2, 4]);
    expect(filesUnder(`${folder}/work`)).toEqual([]);
  });

  it("starts afresh each night in a process that lives on", async () => {
    const folder = testFolder();
    await startProgram(folder, night("await night(); await night();")).ended;
    expect(readFileSync(`${folder}/ran`, "utf8")).toBe("xxxx");
  });

  it("reuses nothing behind a captured value that has changed", async () => {
    expect(await rerun(await killedRun(), { factor: 10 })).toMatchObject({
      ran: everything,
      output: "180! 120! 150!",
    });
  });

  it("reuses nothing behind an input that has changed", async () => {
    const folder = await killedRun();
    writeFileSync(`${folder}/input.txt`, input(0));
    expect(await rerun(folder)).toMatchObject({ ran: everything, output: "9! 12! 15!" });
  });

  it("computes again what the journal lists but the store has lost", async () => {
    const folder = await killedRun();
    for (const file of filesUnder(`${folder}/work`)) if (!file.endsWith(".json")) rmSync(file);
    expect(await rerun(folder)).toMatchObject({ stdout: "9\n", output: "18! 12! 15!" });
  });
});

describe("the journal's format", () => {
  async function open(change = (text) => text) {
    const folder = testFolder();
    cpSync(new URL("fixtures/journal-v1.json", import.meta.url), `${folder}/journal/page.json`);
    writeFileSync(`${folder}/journal/page.json`, change(readFileSync(`${folder}/journal/page.json`, "utf8")));
    const warnings = [];
    return {
      journal: await Journal.open(openStore(emptyUsage()), folder, "test", (text) => warnings.push(text)),
      warnings,
    };
  }

  it("opens version 1, and hands each entry out once", async () => {
    const { journal } = await open();
    expect(journal.take("f1").output.blocks.offsets).toEqual([0, 40, 96]);
    expect(journal.take("f1")).toBeUndefined();
  });

  it("passes over a damaged page, and says so", async () => {
    const { journal, warnings } = await open((text) => text.replace("96", "97"));
    expect(journal.take("f1")).toBeUndefined();
    expect(warnings).toEqual([expect.stringContaining("is damaged")]);
  });

  it("refuses a later version", async () => {
    await expect(open((text) => text.replace('"version":1', '"version":2'))).rejects.toThrow(
      /version 2.*Upgrade/,
    );
  });
});
