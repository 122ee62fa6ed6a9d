import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { startProgram, testFolder } from "../support/programs.js";
import { describeOnBackends } from "../support/targets.js";
import { addOnFor, writeTree } from "./fixtures.js";

function link(folder: string, at: string, to: string) {
  mkdirSync(dirname(join(folder, at)), { recursive: true });
  symlinkSync(to, join(folder, at), "junction");
}

describeOnBackends("packages", (target) => {
  /** What the program prints, as JSON on each line. It has one worker, and `show(f)` runs `f` there. */
  async function run(folder: string, imports: string, body: string, options = "{}") {
    const source = `${imports}
      const sc = new SparkContext({ maxConcurrency: 1, maxAttempts: 1, ...${options} });
      const one = sc.range(0, 1, 1, 1);
      const print = async (rdd) => console.log(JSON.stringify(await rdd.first().catch((error) => error.message)));
      const show = (f) => print(one.map(f));
      ${body}
      await sc.stop();`;
    const { code, stdout, stderr } = await startProgram(folder, source, { env: target.environment }).ended;
    expect(code, stderr).toBe(0);
    return {
      stderr,
      printed: stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    };
  }

  it("are one copy each, resolved as on the driver, with their own files", async () => {
    const folder = testFolder();
    const store = "node_modules/.pnpm";
    writeTree(folder, {
      [`${store}/state@1/node_modules/state/index.js`]: "exports.version = 1; exports.list = [];",
      [`${store}/state@2/node_modules/state/index.js`]: "exports.version = 2;",
      [`${store}/a@1/node_modules/a/package.json`]: {
        dependencies: { state: "1" },
        peerDependencies: { absent: "*" },
      },
      [`${store}/a@1/node_modules/a/words.txt`]: "from a file",
      [`${store}/a@1/node_modules/a/index.js`]: `
        const hidden = require("hoisted");
        exports.add = (x) => require("state").list.push(x);
        exports.read = () => [hidden, require("fs").readFileSync(__dirname + "/words.txt", "utf8")];`,
      [`${store}/node_modules/hoisted/index.js`]: 'module.exports = "undeclared";',
      "node_modules/b/package.json": {
        type: "module",
        exports: { import: "./b.js" },
        dependencies: { state: "2" },
      },
      "node_modules/b/b.js": 'import state from "state"; export const version = () => state.version;',
      "node_modules/c/package.json": { dependencies: { state: "1" } },
      "node_modules/c/index.js": 'exports.list = () => require("state").list;',
      "later.ts": 'import a from "a"; export const add = (x: string) => a.add(x);',
    });
    link(folder, "node_modules/a", join(folder, store, "a@1/node_modules/a"));
    for (const [at, version] of [
      [`${store}/a@1`, 1],
      ["node_modules/b", 2],
      ["node_modules/c", 1],
    ] as const)
      link(folder, `${at}/node_modules/state`, join(folder, store, `state@${version}/node_modules/state`));
    const { printed } = await run(
      folder,
      'import a from "a"; import { version } from "b"; import c from "c";',
      `await show(() => [...a.read(), version()]);
       await show(async () => ((await import("./later.ts")).add("bundle"), (await import("b")).version === version));
       await show(() => c.list());`,
      '{ setup: () => a.add("setup") }',
    );
    expect(printed).toEqual([["undeclared", "from a file", 2], true, ["setup", "bundle"]]);
  });

  it("have each function's own configuration, and no other's", async () => {
    const folder = testFolder();
    for (const name of ["decimal.js", "zod", "lodash"])
      link(
        folder,
        `node_modules/${name}`,
        fileURLToPath(new URL(`../../node_modules/${name}`, import.meta.url)),
      );
    writeTree(folder, {
      "node_modules/units/index.js":
        'exports.options = { unit: "m" }; exports.names = {}; exports.show = (x) => x + exports.options.unit + Object.keys(exports.names);',
      "node_modules/units/extra.js": 'require("./index.js").names.extra = 1;',
    });
    const { printed } = await run(
      folder,
      'import Decimal from "decimal.js"; import _ from "lodash"; import { z } from "zod/mini"; import units from "units";',
      `const plain = one.map(() => units.show(1));
       await import("units/extra.js");
       for (const unit of ["ft"]) units.options.unit = unit;
       await show(() => units.show(1));
       await print(plain);

       const third = async () => (await new Promise(setImmediate), new Decimal(1).div(3).toString());
       Decimal.set({ precision: 2 });
       const short = one.map(third);
       Decimal.set({ precision: 4 });
       await print(short.mapPartitions(function* (rows) { for (const row of rows) yield [row, new Decimal(2).div(3).toString()]; }));

       const factor = 3;
       _.mixin({ scaled: (x) => x * factor });
       await show(() => _([1]).map((x) => _(x).scaled().valueOf()).value());

       const complain = () => z.string().safeParse(1).error.issues[0].message;
       const before = one.map(complain);
       z.config({ customError: () => "no" });
       await show(complain);
       await print(before.map((message) => message));
       await print(before.map(complain));
       z.config({ customError: fs.readdirSync(".").length ? () => "read" : undefined });
       await show(complain);`,
    );
    expect(printed).toEqual([
      "1ftextra",
      "1m",
      ["0.33", "0.6667"],
      [3],
      "no",
      "Invalid input",
      expect.stringMatching(/was passed before z.config.*put cache\(\) between them/),
      expect.stringMatching(
        /program.mjs:\d+ configures a package.*`setup`: \(\) => \{ z.config\(\{ customError: fs.readdirSync/,
      ),
    ]);
  });

  it("get the calls that configure one which only computes, and no call of one which does I/O", async () => {
    const folder = testFolder();
    const words = `const rules = {};
      exports.options = {};
      exports.addRule = exports.setRule = (word, plural) => { rules[word] = plural; };
      exports.show = () => ({ ...rules, ...exports.options });
      exports.scale = () => { let top = 1; const at = (x) => x / top; at.domain = (to) => ((top = to), at); return at; };`;
    writeTree(folder, {
      "node_modules/words/index.js": words,
      "node_modules/remote/index.js": `require("node:net"); ${words}`,
      "rules.json": { ox: "oxen" },
    });
    const { printed, stderr } = await run(
      folder,
      'import words from "words"; import remote from "remote";',
      `words.setRule("a", 1); words.setRule("a", 2); words.setRule("a", 1);
       const pairs = [["b", 2], ["c", 3]];
       for (const [word, plural] of pairs) words.addRule(word, plural);
       const mode = process.env.NO_SUCH_MODE ?? "long";
       if (mode === "long") words.addRule("d", 4);
       else words.addRule("e", 5);
       const saved = JSON.parse(fs.readFileSync("rules.json", "utf8"));
       words.addRule("ox", saved.ox);
       function configure(library) { library.options.f = 6; }
       configure(words);
       await show(() => words.show());

       const top = 100;
       const scale = words.scale();
       scale.domain(top);
       await show(() => scale(50));
       const looped = words.scale();
       for (const to of [2, 4]) looped.domain(to);
       await print({ first: async () => one.map(() => looped(1)).first() });

       remote.setRule("a", 1);
       await show(() => remote.show());`,
    );
    expect(printed).toEqual([
      { a: 1, b: 2, c: 3, d: 4, ox: "oxen", f: 6 },
      0.5,
      expect.stringContaining("the program changes it, with looped.domain(to)"),
      {},
    ]);
    expect(stderr.match(/`setup`: .*/g)).toEqual(['`setup`: () => { remote.setRule("a", 1); }']);
  });

  it("give values that were awaited, or whose state is in a WeakMap", async () => {
    const folder = testFolder();
    writeTree(folder, {
      "node_modules/hash-wasm/index.js":
        "exports.load = async (base) => { await null; return { adder: (n) => (x) => x + base + Number(n) }; };",
      "node_modules/dates/index.js": `const slots = new WeakMap();
        const keep = (date, day) => slots.set(date, { day });
        exports.Day = class { constructor(day) { keep(this, day); } get day() { return slots.get(this).day; } };`,
    });
    const { printed } = await run(
      folder,
      'import wasm from "hash-wasm"; import { Day } from "dates";',
      `const loaded = await wasm.load(10);
       await show(() => loaded.adder(1)(2));
       const step = await Promise.resolve(5);
       const add = loaded.adder(step);
       await show(() => add(2));
       const first = new Day(7);
       await show(() => first.day);
       await show(() => new Day(7));`,
    );
    expect(printed).toEqual([
      13,
      17,
      7,
      expect.stringContaining("Teach it to the context with registerClass"),
    ]);
  });

  it("keep what only `setup` sets, and nothing of an earlier driver's", async () => {
    const folder = testFolder();
    writeTree(folder, {
      "node_modules/units/index.js":
        'let unit = "m"; exports.options = { a: 0, b: 0 }; exports.pick = (name) => { unit = name; }; exports.show = () => [unit, exports.options];',
    });
    const program = (options?: string) =>
      run(
        folder,
        'import units from "units";',
        "units.options = { a: 1, b: 0 }; await show(() => units.show());",
        options,
      );
    const setup = '{ setup() { units.pick("ft"); units.options.b = 2; } }';
    expect((await program(setup)).printed).toEqual([["ft", { a: 1, b: 2 }]]);
    expect((await program()).printed).toEqual([["m", { a: 1, b: 0 }]]);
  });

  if (target.name === "server") {
    it("with no build are refused before any task, unless a layer has them", async () => {
      const folder = testFolder();
      const manifest = { name: "fast", version: "1.0.0" };
      writeTree(folder, {
        "node_modules/fast/package.json": manifest,
        "node_modules/fast/index.js": 'exports.who = () => "driver";',
        "node_modules/fast/build/fast.node": addOnFor("x64"),
        "layer/fast/package.json": manifest,
        "layer/fast/index.js": 'exports.who = () => "layer";',
      });
      const master = target.server!.addFunction({
        name: "layered",
        layers: ["arn"],
        environment: { NODE_PATH: join(folder, "layer") },
      });
      const { printed } = await run(
        folder,
        'import fast from "fast";',
        `let tasks = 0;
         sc.on("taskEnd", () => tasks++);
         await print(one.repartition(1).map(() => fast.who()));
         console.log(tasks);
         const layered = new SparkContext({ master: "${master}" });
         await print(layered.range(0, 1, 1, 1).map(() => fast.who()));
         await layered.stop();`,
      );
      expect(printed).toEqual([
        expect.stringMatching(/needs fast 1.0.0, whose native add-on has no build/),
        0,
        "layer",
      ]);
    });

    it("may require ES modules where the function's Node does not allow it", async () => {
      const folder = testFolder();
      writeTree(folder, {
        "node_modules/old/index.js":
          'const modern = require("modern"); exports.get = () => modern.default + modern.more;',
        "node_modules/old/package.json": { dependencies: { modern: "1" } },
        "node_modules/modern/index.js": "export default 1; export const more = 2;",
        "node_modules/modern/package.json": { type: "module" },
      });
      const environment = { NODE_OPTIONS: "--no-experimental-require-module" };
      const master = target.server!.addFunction({ name: "strict", environment });
      const { printed } = await run(
        folder,
        'import old from "old";',
        "await show(() => old.get());",
        JSON.stringify({ master }),
      );
      expect(printed).toEqual([3]);
    });
  } else if (target.name === "local") {
    it("count for a resumed run by their content", async () => {
      const folder = testFolder();
      writeTree(folder, { "node_modules/rate/index.js": 'exports.get = () => require("./rate.json");' });
      for (const rate of [1, 2]) {
        writeFileSync(join(folder, "node_modules/rate/rate.json"), String(rate));
        const source = `import rate from "rate";
          const sc = new SparkContext({ resume: "rates", workDir: process.cwd() + "/work" });
          console.log(JSON.stringify(await sc.range(0, 1, 1, 1).map(() => rate.get()).collect()));
          process.exit(1);`;
        expect((await startProgram(folder, source).ended).stdout).toBe(`[${rate}]\n`);
      }
    });
  }
});
