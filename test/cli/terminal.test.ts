import { describe, expect, it, onTestFinished } from "vitest";
import { startAwsServer } from "../support/aws-server/index.js";
import { writeFiles } from "../support/command.js";
import { testFolder } from "../support/programs.js";
import { hasTerminal, inTerminal, keys } from "./terminal.js";

const { enter, tab, up, ctrlC, ctrlD } = keys;

describe.runIf(hasTerminal)("in a terminal (needs Python)", () => {
  it("the shell completes, survives errors and Ctrl-C, and remembers its lines", async () => {
    const args = ["shell", "--master", "local", "--history", testFolder()];
    const shell = inTerminal(args);
    await shell.shows(/^Flashover \S+ on local\. .*\nflashover>$/);

    shell.type("const numbers = sc.paralle");
    await shell.shows(/paralle$/);
    shell.type(tab);
    await shell.shows(/sc\.parallelize$/);
    shell.type(`([1, 2, 3],${enter}`);
    await shell.shows(/\n +\.\.\.$/);
    shell.type(`3)${enter}nope${enter}`);
    await shell.shows(/ReferenceError: nope is not defined\n.*\nflashover>$/);

    shell.type(`numbers.foreach(() => new Promise((done) => setTimeout(done, 1e6)))${enter}`);
    await shell.shows(/\nStage 0 {2}parallelize → foreach at shell:1–4 +─+·+ {2}0\/3 .* s$/);
    shell.type(ctrlC);
    await shell.shows(/1e6\)\)\)\nCancelled\.\nflashover>$/);

    shell.type(`while (true) console.log("spinning");${enter}`);
    await shell.shows(/\nspinning\n/);
    shell.type(ctrlC);
    await shell.shows(/\nCancelled\.\nflashover>$/);

    shell.type(`void setTimeout(() => { throw new Error("late") })${enter}`);
    await shell.shows(/Error: late\n.*\nflashover>$/);
    shell.type("half a line");
    await shell.shows(/half a line$/);
    shell.type(ctrlC);
    await shell.shows(/\nflashover>$/);
    shell.type(`numbers.sum()${enter}`);
    await shell.shows(/numbers\.sum\(\)\n6\n(.*\n)?flashover>$/);
    shell.type(ctrlD);
    expect(await shell.exitCode).toBe(0);

    const next = inTerminal(args);
    await next.shows(/flashover>$/);
    next.type(up);
    await next.shows(/flashover> numbers\.sum\(\)$/);
    next.type(`${ctrlC}.exit${enter}`);
    expect(await next.exitCode).toBe(0);
  });

  it("Ctrl-C cancels a job on Lambda, of a context made at the prompt too", async () => {
    const aws = await startAwsServer();
    onTestFinished(() => aws.close());
    const shell = inTerminal(["shell"]);
    await shell.shows(/flashover>$/);
    shell.type(
      `const sc = new SparkContext({ master: "lambda" }).on("jobEnd", (job) => console.log(job.status))${enter}`,
    );
    shell.type(`sc.range(0, 1, 1, 1).foreach(() => new Promise((done) => setTimeout(done, 1e6)))${enter}`);
    await shell.shows(/\nStage 0 .* 0\/1 /);
    shell.type(ctrlC);
    await shell.shows(/\nCancelled\.\n(flashover> )?cancelled/);
    shell.type(`sc.range(0, 4, 1, 1).sum()${enter}`);
    await shell.shows(/\n6\n/);
  });

  it("a program's bars leave nothing behind, and its own output stays whole", async () => {
    const cwd = writeFiles(testFolder(), {
      "job.ts": `import { existsSync } from "node:fs";
        import { SparkContext } from "flashover";
        const gate = process.cwd() + "/gate";
        console.log("before");
        const count = await new SparkContext().range(1).map(async () => {
          while (!existsSync(gate)) await new Promise((done) => setTimeout(done, 20));
          console.log("from a task");
        }).count();
        console.log("after", count);`,
    });
    const program = inTerminal(["run", "job.ts", "--master", "local"], { cwd });
    await program.shows(/^before\nStage 0 {2}range → count at job\.ts:5–8 /);
    writeFiles(cwd, { gate: "" });
    expect(await program.exitCode).toBe(0);
    expect(await program.text()).toMatch(
      /^before\n\[stage 0, task 0\] from a task\n(count at .* finished in .*\n)?after 1$/,
    );
  });
});
