import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packageFile } from "../../base/package-files.js";
import { flashover, writeFiles } from "../support/command.js";
import { testFolder } from "../support/programs.js";
import { describeOnBackends } from "../support/targets.js";

/** Each input, and what it prints. */
type Dialogue = [input: string, printed?: string][];

async function expectDialogue(dialogue: Dialogue, { warning = "", ...options } = {}) {
  const input = dialogue.map(([lines]) => lines).join("\n");
  const stdout = dialogue.map(([, printed]) => (printed === undefined ? "" : `${printed}\n`)).join("");
  expect(await flashover(["shell"], { input, ...options })).toEqual({
    code: 0,
    stdout,
    stderr: expect.stringMatching(`^${warning}(flashover: \\d+ invocations.*\n)?$`),
  });
}

describeOnBackends("the shell with piped input", (target) => {
  it("carries variables, functions, classes and packages of earlier lines into closures", async () => {
    const cwd = writeFiles(testFolder(), { "rates.ts": "export const withTax = (n: number) => n * 2;" });
    mkdirSync(join(cwd, "node_modules"));
    for (const name of ["lodash", "decimal.js"])
      symlinkSync(packageFile(`node_modules/${name}`), join(cwd, "node_modules", name));
    await expectDialogue(
      [
        ["let factor = 3"],
        ["function scale(n: number): number {\n  return n * factor;\n}"],
        ["const scaled = sc.parallelize([1, 2, 3], 1).map(scale)"],
        ["scaled", "RDD[1] map at shell:5 (1 partition)"],
        ["factor = 10", "10"],
        ["scaled.collect()", "[ 3, 6, 9 ]"],
        ["scaled\n  // pasted\n  .map((n) => scale(n))\n  .sum()", "180"],
        ["const total = _"],
        ["scaled.map((n) => n / total).first()", String(3 / 180)],
        ["class Box { constructor(readonly n: number) {} get twice() { return this.n * 2 } }"],
        ["(await scaled.map((n) => new Box(n)).repartition(1).first()).twice", "6"],
        ['import { padStart } from "lodash"'],
        ['const Decimal = require("decimal.js")'],
        ['const tenth = new Decimal("0.1")'],
        ['scaled.map((n) => padStart(tenth.times(n).toString(), 4, "0")).first()', "'00.3'"],
        ['import { withTax } from "./rates.ts"'],
        ['scaled.map((n) => path.posix.join("a", String(withTax(n)))).first()', "'a/6'"],
        ['import crypto from "node:crypto"'],
        [
          'scaled.map((n) => crypto.createHash("md5").update(`${n}`).digest("hex").slice(0, 6)).first()',
          "'eccbc8'",
        ],
        ["let calls = 0"],
        ["[await sc.range(0, 4, 1, 2).map(() => ++calls).collect(), calls]", "[ [ 1, 2, 1, 2 ], 0 ]"],
        ["const seen = sc.longAccumulator(), names = sc.broadcast(new Map([[3, 5]]))"],
        ["scaled.foreach((n) => seen.add((names.value.get(n) ?? 0) + TaskContext.get().partitionId))"],
        ["seen.value", "5"],
      ],
      { cwd, env: target.environment, warning: ".*assigns to the captured variable calls.*\n" },
    );
  });
});

it("reads JavaScript and TypeScript as a person types them", async () => {
  await expectDialogue([
    ["\uFEFF{ a: 1 }\r", "{ a: 1 }"],
    ["{ a: 1 as number }", "{ a: 1 }"],
    ["const a = 1"],
    ["const a = 2, [b, { c = 4 }] = [3, {}]"],
    ["a + b + c", "9"],
    ["interface Row { id: number }"],
    ["enum Color { Red, Green }"],
    ["new Set<number>([Color.Green]).has(1)", "true"],
    ["`x\ny`", "'x\\ny'"],
    ["if (a > 5) console.log('large')\nelse console.log('small')", "small"],
    ["for (var i = 0; i < 3; i++) { var last = i }"],
    ["[i, last]", "[ 3, 2 ]"],
    ["early(); function early() { return 'hoisted' }"],
    ["for (var key in { k: 1 }) try { var { z } = { z: key } } finally {}"],
    ["z", "'k'"],
    ["const named = () => 1"],
    ["named.name", "'named'"],
    ["const fs = 7"],
    ["fs // mine now", "7"],
    ["function step() { return 1 } step = () => 2", "[Function: step]"],
    ["step()", "2"],
    ["function count() { return 1 }; function twice() { return count() * 2 }"],
    ["function count() { return 5 }"],
    ["twice()", "10"],
    ["Promise.resolve(null)", "null"],
    ["const sum = 1\n  + 2\nsum", "3"],
    ["`a\n.exit\n`.length", "8"],
    [".exit"],
    ["console.log('not reached')"],
  ]);
});

it.each([
  ["1\nmissing + 1\n2", "1\n", /^ReferenceError: missing is not defined\n +at shell:2\n$/],
  ["1\nconst = 3\n2", "1\n", /^SyntaxError: .* \(shell:2\)\n$/],
  ["void Promise.reject(new Error('aside'))\nnew Promise(() => {})", "", /^Error: aside\n +at shell:1\n$/],
  ["function process(line) {}", "", /^SyntaxError: process is one of Node's globals.*\n$/],
  [
    'import process from "node:process"\nprocess.pid > 0\nimport { setTimeout } from "node:timers/promises"',
    "true\n",
    /^SyntaxError: setTimeout is one of Node's globals/,
  ],
  ["1\n[1,", "1\n", /^SyntaxError: The input ends in mid-statement\.\n$/],
  ["sc.range(3).map(7)\n2", "", /^flashover: map: .*function.*\n +at shell:1\n$/],
])("stops a piped script at its first error: %j", async (input, stdout, stderr) => {
  expect(await flashover(["shell"], { input })).toEqual({
    code: 1,
    stdout,
    stderr: expect.stringMatching(stderr),
  });
});
