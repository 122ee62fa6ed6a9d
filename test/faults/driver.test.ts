import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { startProgram, testFolder, until } from "../support/programs.js";

function isRunning(pid) {
  try {
    process.kill(pid, 0);
    // Where nothing reaps orphans, a process that has ended stays listed.
    return !existsSync(`/proc/${pid}`) || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** A job whose two workers write their ids and then spin without ever yielding. */
async function spinningJob(before = "") {
  const folder = testFolder();
  for (const name of ["work", "pids"]) mkdirSync(`${folder}/${name}`);
  const program = startProgram(
    folder,
    `const sc = new SparkContext({ master: "local[2]", workDir: "work" });
     ${before}
     const spinning = sc.range(0, 8, 1, 2).repartition(2).map(() => { fs.writeFileSync("pids/" + process.pid, ""); for (;;); });
     console.log(await spinning.count().catch((error) => error.code));`,
  );
  await until(() => readdirSync(`${folder}/pids`).length === 2);
  const workers = readdirSync(`${folder}/pids`).map(Number);
  const isClean = () => !workers.some(isRunning) && readdirSync(`${folder}/work`).length === 0;
  expect(isClean()).toBe(false);
  return { ...program, isClean };
}

describe("a driver that is ended", () => {
  it.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ])("by %s stops its workers, cleans up and exits with %i", async (signal, code) => {
    const { child, ended, isClean } = await spinningJob();
    child.kill(signal);
    expect(await ended).toMatchObject({ code, stdout: "", stderr: "" });
    expect(isClean()).toBe(true);
  });

  it("leaves a signal to a program that listens for it", async () => {
    const { child, ended, isClean } = await spinningJob(`process.once("SIGINT", () => sc.cancelAllJobs());`);
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ code: 0, stdout: "CANCELLED\n" });
    expect(isClean()).toBe(true);
  });

  it("by stop() rejects the running action", async () => {
    const { child, ended, isClean } = await spinningJob(`process.once("SIGUSR2", () => sc.stop());`);
    child.kill("SIGUSR2");
    expect(await ended).toMatchObject({ code: 0, stdout: "STOPPED\n" });
    expect(isClean()).toBe(true);
  });

  it("by an uncaught error still cleans up", async () => {
    const { child, ended, isClean } = await spinningJob(
      `process.once("SIGUSR2", () => { throw new Error("bug"); });`,
    );
    child.kill("SIGUSR2");
    expect(await ended).toMatchObject({ code: 1 });
    await until(isClean);
  });

  it("by SIGKILL is outlived by neither its workers nor its data", async () => {
    const { child, isClean } = await spinningJob();
    child.kill("SIGKILL");
    await until(isClean);
  });
});
