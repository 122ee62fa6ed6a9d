import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { once } from "node:events";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { packageFile } from "../../base/package-files.js";
import { flashover, startFlashover, writeFiles } from "../support/command.js";
import { testFolder, until } from "../support/programs.js";

const golden = packageFile("test/history/fixtures");

describe("usage", () => {
  it("has help for every command, and the manual has every flag", async () => {
    const { code, stdout } = await flashover([]);
    expect(code).toBe(0);
    const commands = [...stdout.matchAll(/^ {2}(\w+) /gm)]
      .map(([, name]) => name)
      .filter((name) => name !== "help");
    expect(commands).toEqual(expect.arrayContaining(["run", "example", "shell", "ui", "report"]));
    const manual = readdirSync(packageFile("docs"))
      .filter((name) => name.endsWith(".md"))
      .map((name) => readFileSync(packageFile(`docs/${name}`), "utf8"))
      .join("\n");
    for (const name of commands) {
      const help = await flashover([name, "--help"]);
      expect(help).toMatchObject({
        code: 0,
        stderr: "",
        stdout: expect.stringContaining(`Usage: flashover ${name}`),
      });
      const flags = help.stdout.match(/(?<=^ {2}(-\w, )?)--[a-z-]+/gm)!;
      expect(flags.filter((flag) => !manual.includes(flag))).toEqual([]);
    }
  });

  it("prints its version", async () => {
    const { version } = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
    expect(await flashover(["--version"])).toEqual({ code: 0, stdout: `${version}\n`, stderr: "" });
  });

  it.each([
    ["shel", /unknown command 'shel'\n\(Did you mean shell\?\)/],
    ["run", /missing required argument 'file'/],
    ["run --mastre local job.ts", /unknown option '--mastre'\n\(Did you mean --master\?\)/],
    ["run job.ts --max-cost lots", /--max-cost must be .*lots/],
    ["shell --master yarn", /master.*local\[N\].*yarn/],
    ["ui --port 70000", /A port is a whole number/],
  ])("ends with 2 for `flashover %s`", async (words, message) => {
    const { code, stdout, stderr } = await flashover(words.split(" "));
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  });
});

describe("example", () => {
  it("lists each example with a sentence", async () => {
    const { code, stdout } = await flashover(["example"]);
    expect(code).toBe(0);
    for (const file of readdirSync(packageFile("examples")).filter((name) => name !== "systems"))
      expect(stdout).toMatch(new RegExp(`^${file.replace(".ts", "")} +[A-Z].*\\.$`, "m"));
  });

  it("runs one with its arguments, whatever the folder's tsconfig.json says", async () => {
    const cwd = writeFiles(testFolder(), {
      "a.txt": "red red fox\n",
      "tsconfig.json": '{ "extends": "./gone" }',
    });
    const result = await flashover(["example", "word-count", "a.txt", "--master", "local"], { cwd });
    expect(result).toEqual({ code: 0, stdout: "       2  red\n       1  fox\n", stderr: "" });
  });

  it("names the choices for an unknown one", async () => {
    const { code, stderr } = await flashover(["example", "../package"]);
    expect(stderr).toMatch(
      /^flashover: There is no example "..\/package". Choose one of .*word-count.*\.\n$/,
    );
    expect(code).toBe(1);
  });
});

describe("report", () => {
  it("lists runs, and writes the one that is named", async () => {
    const cwd = testFolder();
    const listed = await flashover(["report", "--list", "--history", golden]);
    expect(listed.stdout).toMatch(/^\d{8}T\S+ {2}failed {2}3 jobs \(1 failed\) {2}golden\n$/);
    const written = await flashover(["report", "golden", "-o", "out/r.html"], {
      cwd,
      env: { FLASHOVER_HISTORY: golden },
    });
    expect(written).toEqual({ code: 0, stdout: "Wrote out/r.html: golden, 3 jobs.\n", stderr: "" });
    expect(readFileSync(join(cwd, "out/r.html"), "utf8")).toContain("reduceByKey");
  });

  it("replaces an earlier report, but no other file", async () => {
    const cwd = writeFiles(testFolder(), { "job.ts": "// a day's work\n" });
    const write = (file: string) => flashover(["report", "--history", golden, "-o", file], { cwd });
    expect([(await write("r.html")).code, (await write("r.html")).code]).toEqual([0, 0]);
    expect(await write("job.ts")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("is not a Flashover report"),
    });
    expect(readFileSync(join(cwd, "job.ts"), "utf8")).toBe("// a day's work\n");
  });

  it("says what to do when there is no such run", async () => {
    const cwd = testFolder();
    const none = await flashover(["report", "--history", cwd], { cwd });
    expect(none).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/holds no runs\. Run a job first.*\n$/),
    });
    const other = await flashover(["report", "silver", "--history", golden], { cwd });
    expect(other).toMatchObject({ code: 1, stderr: expect.stringMatching(/no run "silver".*--list.*\n$/) });
    expect(readdirSync(cwd)).toEqual([]);
  });
});

describe("ui", () => {
  it("serves until Ctrl-C", async () => {
    const { child, printed, ended } = startFlashover(["ui", "--port", "0", "--history", golden]);
    onTestFinished(() => void child.kill("SIGKILL"));
    await until(() => printed.stdout.includes("Ctrl-C"));
    const [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec(printed.stdout)!;
    expect(await (await fetch(`${url}runs`)).json()).toMatchObject([{ appName: "golden" }]);
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ code: 0, stderr: "" });
  });

  it("says so when its port is taken", async () => {
    const taken = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void taken.close());
    await once(taken, "listening");
    const { port } = taken.address();
    expect(await flashover(["ui", "--port", String(port), "--history", golden])).toMatchObject({
      code: 1,
      stderr: `flashover: Port ${port} is in use. Choose another with --port.\n`,
    });
  });
});
