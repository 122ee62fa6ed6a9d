import { appendFileSync, cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { logPath } from "../../driver/history/folder.js";
import { packageFile } from "../../base/package-files.js";
import { flashover } from "../support/command.js";
import { stageOf } from "../support/events.js";
import { testFolder } from "../support/programs.js";
import { overflowsSideways, panel, rowsOf, screenshot, serve, useBrowser } from "./browser.js";
import { largeRun, recordedRun, runOfText } from "./runs.js";

const open = useBrowser();

async function reportOf(folder: string) {
  const file = join(testFolder(), "report.html");
  expect(await flashover(["report", "--history", folder, "-o", file])).toMatchObject({ code: 0 });
  return pathToFileURL(file).href;
}

it("shows a real job, and its report shows the same", async () => {
  const folder = testFolder();
  const ran = await flashover(["run", "revenue.ts", "--history", folder], {
    cwd: packageFile("test/ui/jobs"),
  });
  expect(ran).toMatchObject({ code: 0 });
  const page = await open((await serve(folder)).url);
  await page.getByRole("link", { name: "revenue-by-country" }).click();
  await page.getByRole("link", { name: /collect/ }).click();
  await page.getByRole("heading", { name: "collect" }).waitFor();

  const stages = await rowsOf(page, "Stages");
  expect(stages).toContainEqual(expect.arrayContaining(["24", "1", "4,000,000"]));
  expect(stages).toContainEqual(expect.arrayContaining(["reused"]));
  expect(await panel(page, "Stage graph").innerText()).toMatch(/filter\s+revenue\.ts:\d+/);
  expect(await rowsOf(page, "Accumulators")).toEqual([["refunds", "40000"]]);
  expect((await rowsOf(page, "Persisted RDDs"))[0].slice(0, 3)).toEqual([
    "customers",
    "MEMORY_ONLY",
    "4 / 4",
  ]);
  await page.mouse.move(0, 0);
  await screenshot(page, "real");

  await panel(page, "Failed attempts").getByText("Stack").click();
  expect(await panel(page, "Failed attempts").innerText()).toMatch(
    /rate service timed out[^]*revenue\.ts:\d+/,
  );

  const report = await open(`${await reportOf(folder)}${new URL(page.url()).hash}`, {
    colorScheme: "dark",
    viewport: { width: 420, height: 800 },
  });
  expect(await rowsOf(report, "Stages")).toEqual(stages);
  expect(await overflowsSideways(report)).toBe(false);
  await screenshot(report, "report-narrow");
});

it("shows why a real job was slow: a hint, its profile, its logs and its settings", async () => {
  const folder = testFolder();
  const flags = ["--history", folder, "--history-data", "--profile"];
  expect(await flashover(["run", "skewed.ts", ...flags], { cwd: packageFile("test/ui/jobs") })).toMatchObject(
    { code: 0 },
  );
  const page = await open((await serve(folder)).latestRun);
  expect(await panel(page, "Hints").innerText()).toMatch(/Skew in stage 1\s+Partition \d took .* One key/);
  expect(await panel(page, "Profile").innerText()).toMatch(/skewed\.ts:\d+\s+.*pbkdf2Sync/);
  expect(await panel(page, "Settings").innerText()).toMatch(/maxConcurrency\s+2\s/);
  expect(await page.locator(".logs li").count()).toBe(8);
  await screenshot(page, "slow");

  const colourOf = (swatch: Element) => getComputedStyle(swatch, "::before").backgroundColor;
  const swatches = await panel(page, "Stages").locator(".swatch").all();
  expect(new Set(await Promise.all(swatches.map((swatch) => swatch.evaluate(colourOf)))).size).toBe(2);

  await page.getByRole("searchbox").fill("GUEST");
  await panel(page, "Task logs").getByText("1 line of this job").waitFor();
  expect(await page.locator(".logs code").allInnerTexts()).toEqual(["guest has 3930 visits"]);
  await panel(page, "Task logs").getByRole("link").click();
  await panel(page, "Task logs").getByText("1 line of this attempt").waitFor();

  const narrow = await open(await reportOf(folder), {
    colorScheme: "dark",
    viewport: { width: 420, height: 800 },
  });
  await panel(narrow, "Profile").waitFor();
  expect(await overflowsSideways(narrow)).toBe(false);
  await screenshot(narrow, "slow-narrow");
});

it("says how to keep the logs of tasks that printed", async () => {
  const play = recordedRun("quiet", { keepsData: false });
  play.startJob(0, [stageOf(0, 1)]);
  play.startStage(stageOf(0, 1));
  play.emit("message", {
    kind: "output",
    text: "private",
    task: { stageId: 0, partition: 0, attemptId: "a0" },
  });
  play.stop();
  const page = await open((await serve(play.folder)).latestRun);
  expect(await panel(page, "Task logs").innerText()).toContain("--history-data");
});

it("shows what a stage read and skipped", async () => {
  const play = recordedRun("sales");
  const scans = [
    "parquetFile at job.ts:2 reads price, year; skips by year, price; left out 4 partition folders",
  ];
  const stage = stageOf(0, 2, { scans });
  const scanned = { filesRead: 3, filesSkipped: 1, rowGroupsRead: 5, rowGroupsSkipped: 600 };
  play.startJob(0, [stage]);
  play.startStage(stage);
  play.startTask(0, 0)({ status: "failed", stats: { scanned }, error: { message: "Once" } });
  for (const partition of [0, 1]) play.startTask(0, partition)({ stats: { scanned } });
  play.endStage(0);
  play.endJob(0);
  play.stop();

  const page = await open((await serve(play.folder)).latestRun);
  await panel(page, "Stages").getByRole("link").click();
  await panel(page, "Stage 0").getByText(scans[0]).waitFor();
  expect(await panel(page, "Stage 0").innerText()).toMatch(/Files\s+6\s+2\s+Row groups\s+10\s+1,200/);
  await screenshot(page, "skipped");
});

it("stays usable at 10,000 tasks", async () => {
  const page = await open((await serve(largeRun())).latestRun);
  const [row] = await rowsOf(page, "Stages");
  expect(row.toSpliced(3, 1)).toEqual([
    "0 map job.ts:1",
    "10,000",
    "1",
    "1,000,000",
    "100,000",
    "20.0 MB",
    "3.0 MB",
    "10.0 MB",
    "4.1×",
  ]);
  expect(await page.locator(".legend li").allInnerTexts()).toEqual([
    "succeeded 9,998",
    "cold start 1,000",
    "unused 1",
    "retry 1",
    "speculative 1",
    "failed 1",
  ]);
  expect(await panel(page, "Cost").innerText()).toMatch(/\$0\.73[^]*10,002/);

  await panel(page, "Stages").getByRole("link").click();
  const slowest = await rowsOf(page, "Stage 0");
  expect(slowest.slice(0, 2).map(([name]) => name)).toEqual([
    "Partition 7777 attempt 0",
    "Partition 9999 attempt 0",
  ]);
  expect(slowest[0].at(-1)).toContain("[$LATEST]");
  // Attempts are drawn on a canvas and listed on demand, so the page's size does not follow their number.
  expect(await page.locator("*").count()).toBeLessThan(1000);
  await screenshot(page, "large");

  const canvas = page.locator("canvas");
  await canvas.scrollIntoViewIfNeeded();
  const { x, y } = (await canvas.boundingBox())!;
  await page.mouse.move(x + 100, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + 300, y + 70);
  await page.mouse.up();
  await page.getByRole("button", { name: "Show all" }).waitFor();
  await canvas.hover();
  const [, partition] = /partition (\d+)/.exec(await page.getByRole("tooltip").innerText())!;
  await canvas.click();
  await page.locator("tr[aria-current=true]", { hasText: `Partition ${partition} ` }).waitFor();
  await page.reload();
  await page.locator("tr[aria-current=true]", { hasText: `Partition ${partition} ` }).waitFor();
});

it("shows users' text as text, served and in a report", async () => {
  const text = `</script><!--<b id="injected">"bold" &amp; \u2028 $& ${"long".repeat(100)}</b>`;
  const folder = runOfText(text);
  const server = await serve(folder);
  const list = await open(server.url);
  expect((await rowsOf(list, "Runs"))[0][0]).toBe(text);
  for (const url of [server.latestRun, await reportOf(folder)]) {
    const page = await open(url);
    await panel(page, "Failed attempts").getByRole("link").click();
    expect((await rowsOf(page, "Stage 0"))[0].at(-1)).toBe(text);
    expect(await rowsOf(page, "Accumulators")).toEqual([[text, text]]);
    expect(await page.locator("h1, h2, pre").allTextContents()).toEqual(Array(5).fill(text));
    expect(await page.locator(".logs code, .profile .source").allTextContents()).toEqual([text, text]);
    expect(await panel(page, "Settings").locator("dd").first().textContent()).toBe(text);
    expect(await page.locator("#injected").count()).toBe(0);
    expect(await overflowsSideways(page)).toBe(false);
  }
});

it("follows a run from before its start to its end", async () => {
  const folder = testFolder();
  const server = await serve(folder);
  const page = await open(server.url, { colorScheme: "dark" });
  await page.getByText("No runs yet").waitFor();

  const play = recordedRun("live", { folder });
  const stages = [stageOf(0, 3, { kind: "shuffle" }), stageOf(1, 1, { parentIds: [0] })];
  play.startJob(0, stages);
  play.startStage(stages[0]);
  const [first, second] = [0, 1, 2].map((partition) => play.startTask(0, partition));
  await page.getByRole("link", { name: "live" }).click();
  first();
  await page.getByText("1 of 3 tasks").waitFor();
  const figures = { fraction: 0.5, records: 900, bytes: 0, elapsedMs: 1 };
  play.emit("taskProgress", { stageId: 0, partition: 1, attemptId: "a1", ...figures });
  await page.getByText("Stage 0: 50% · 1,000 records · 2.0 kB").waitFor();
  await screenshot(page, "live");
  second();
  play.endStage(0, "abandoned");
  play.endJob(0, { status: "cancelled" });
  await page.getByText("not run").waitFor();

  server.close();
  await page.getByText("The server does not answer").waitFor();
  expect((await rowsOf(page, "Stages"))[0][1]).toBe("2 / 3");
  play.stop();
});

it("opens the version 1 log, and says what is damaged", async () => {
  const folder = testFolder();
  cpSync(packageFile("test/history/fixtures"), folder, { recursive: true });
  appendFileSync(join(folder, readdirSync(folder)[0]), '{"type":"jobStart","action":null}\n');
  writeFileSync(logPath(folder, 0, "other"), "not a log\n");
  const page = await open((await serve(folder)).url);
  await page.getByText("is not a Flashover history log").waitFor();
  await screenshot(page, "runs");
  await page.getByRole("link", { name: "golden" }).click();
  await page.getByText("has 1 damaged line").waitFor();
  expect(await page.locator(".error").first().innerText()).toContain("RangeError: no good");
  await screenshot(page, "failed");
});

it("shows a job of 300 stages", async () => {
  const play = recordedRun("iterative");
  const stages = Array.from({ length: 300 }, (_, id) =>
    stageOf(id, 1, { parentIds: id > 1 ? [0, id - 1] : [] }),
  );
  play.startJob(0, stages);
  for (const stage of stages) {
    play.startStage(stage);
    play.startTask(stage.stageId, 0)();
    play.endStage(stage.stageId);
  }
  play.endJob(0);
  play.stop();
  const page = await open((await serve(play.folder)).latestRun);
  expect(await rowsOf(page, "Stages")).toHaveLength(300);
  await panel(page, "Stages")
    .getByRole("link", { name: /\b100 map/ })
    .click();
  const chosen = page.locator(".node[aria-current=true]", { hasText: "Stage 100" });
  await expect
    .poll(async () => (await chosen.boundingBox())!.x, { timeout: 30_000 })
    .toSatisfy((x) => x > 0 && x < 1360);
  await screenshot(page, "iterative");
});
