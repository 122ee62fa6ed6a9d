import { expect, it } from "vitest";
import { reduceProfile } from "../../task-handler/debug/reduce-profile.js";
import { useServer } from "../lambda/harness.js";
import { flashover, writeFiles } from "../support/command.js";
import { testFolder } from "../support/programs.js";

useServer(() => {});

const program = `import { pbkdf2Sync } from "node:crypto";
import { SparkContext } from "flashover";
const sc = new SparkContext();
sc.on("profile", (profile) => console.log(JSON.stringify(profile)));
const result = sc.range(0, 1, 1, 1).map((n: number) => {
  let sum: number = Math.abs(n);
  for (let i = 0; i < 3e7; i++) sum = (sum * 31 + i) % 1009;
  const label = \`a
    b\`;
  pbkdf2Sync(label, "salt", 100_000, 64, "sha512");
  if (sum >= 0)
    throw new Error(label);
  return sum;
});
await result.count();
`;

it.each(["local", "lambda"])("names the slow lines of a TypeScript function, on %s", async (master) => {
  const [cwd, history] = [writeFiles(testFolder(), { "job.ts": program }), `${testFolder()}/it's here`];
  const flags = ["--profile", "--master", master, "--max-attempts", "1", "--history", history];
  const { stdout, stderr } = await flashover(["run", "job.ts", ...flags], { cwd });
  const slowest = JSON.parse(stdout).lines.slice(0, 2);
  expect(slowest.map(({ site, code, calls }) => [site, code, calls]).sort()).toEqual([
    ["job.ts:10", 'pbkdf2Sync(label, "salt", 100_000, 64, "sha512");', undefined],
    ["job.ts:7", "for (let i = 0; i < 3e7; i++) sum = (sum * 31 + i) % 1009;", undefined],
  ]);
  expect(stderr).toMatch(/^Profile of stage 0, range → count at job\.ts:5–15: .* in tasks$/m);
  expect(stderr).toMatch(/^ +\d+% +[\d.]+ m?s {2}job\.ts:10 {2}pbkdf2Sync/m);
  // The code was laid out anew, which must change neither its meaning nor its place in a stack.
  expect(stderr).toMatch(/flashover: a\n {4}b\n[^]*job\.ts:12:11/);
  expect(stderr.split("\n").at(-2)).toBe(
    `To see the job's stages and failed tasks, run: npx flashover ui --history '${history.replace("'", "'\\''")}'`,
  );
});

it("charges each sample once, to the innermost function of the user's", () => {
  const node = (id, url, functionName, children = [], positionTicks = undefined) => ({
    id,
    callFrame: { url, functionName, lineNumber: 2, columnNumber: 4, scriptId: "1" },
    children,
    positionTicks,
  });
  const nodes = [
    node(1, "", "(root)", [2, 3, 7]),
    node(2, "", "(idle)"),
    node(
      3,
      "flashover-function-5",
      "",
      [4],
      [
        { line: 4, ticks: 1 },
        { line: 6, ticks: 3 },
      ],
    ),
    node(4, "/lodash.js", "sortBy", [5, 6]),
    node(5, "/lodash.js", "inner"),
    node(6, "flashover-function-8", "key"),
    node(7, "/pg.js", "onData"),
  ];
  const profile = {
    nodes,
    samples: [1, 2, 3, 4, 5, 6, 7],
    timeDeltas: [1, 2, 4, 8, 16, 32, 64].map((ms) => ms * 1000),
  };
  expect(reduceProfile(profile, (url) => url.startsWith("/"))).toEqual({
    spots: [
      { origin: 5, line: 3, ms: 1 },
      { origin: 5, line: 5, ms: 3 },
      { origin: 5, line: 2, column: 4, callee: "sortBy", ms: 24 },
      { origin: 8, line: 2, ms: 32 },
    ],
    rest: { waiting: 2, garbage: 0, packages: 64, flashover: 1 },
  });
});

it.each(["toString", "constructor"])(
  "does not charge Node's own %s to a line of the user's",
  (functionName) => {
    const callFrame = { url: "node:buffer", functionName, lineNumber: 2, columnNumber: 4, scriptId: "1" };
    const profile = {
      nodes: [{ id: 1, callFrame }],
      samples: [1],
      timeDeltas: [3000],
      startTime: 0,
      endTime: 3000,
    };
    expect(reduceProfile(profile, () => false)).toEqual({
      spots: [],
      rest: { waiting: 0, garbage: 0, packages: 0, flashover: 3 },
    });
  },
);
