// Builds the program of cases in the form that each launcher takes, and runs it outside the checkout.
import { execFile } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";

const root = fileURLToPath(new URL("../..", import.meta.url));
const read = (name: string) => readFileSync(new URL(`program/${name}`, import.meta.url), "utf8");
const script = ["prelude", "values", "classes", "packages", "failures"]
  .map((name) => read(`${name}.mjs`))
  .join("\n");
const typed = `${script}\n${read("typescript.mts")}`;
const asCommonJs = (source: string) =>
  source
    .replace(/^import (?:\* as )?(.*) from (".*");$/gm, "const $1 = require($2);")
    .replaceAll("helpers.mjs", "helpers.cjs");
const withTypedHelpers = (source: string, extension: string) =>
  source.replaceAll("helpers.mjs", `helpers.${extension}`);
const tsx = join(root, "node_modules/tsx/dist/cli.mjs");
const vitest = join(root, "node_modules/vitest/vitest.mjs");

const launchers = {
  "node, ESM": { file: "job.mjs", source: `${script}\nawait runCases();`, args: ["job.mjs"] },
  "node, CommonJS": { file: "job.cjs", source: `${asCommonJs(script)}\nrunCases();`, args: ["job.cjs"] },
  "tsx, ESM": {
    file: "job.mts",
    source: `${withTypedHelpers(typed, "mts")}\nawait runCases();`,
    args: [tsx, "job.mts"],
  },
  "tsx, CommonJS": {
    file: "job.cts",
    source: `${withTypedHelpers(typed, "cts")}\nrunCases();`,
    args: [tsx, "job.cts"],
  },
  vitest: {
    file: "job.test.ts",
    source: `import { test } from "vitest"; ${withTypedHelpers(typed, "mts")}\ntest("cases", runCases, 500_000);`,
    args: [vitest, "run"],
  },
  "the REPL": {
    file: undefined,
    source: `${oneStatementPerInput(asCommonJs(script))}\nvoid runCases().then(() => process.exit());\n`,
    args: ["-i"],
  },
};

export type Launcher = keyof typeof launchers;
export const allLaunchers = Object.keys(launchers) as Launcher[];
/** `npm run test:long` runs these, and `npm run test:launchers` the rest. */
export const quickLaunchers: Launcher[] = ["tsx, ESM"];

/** The REPL takes a line that starts with a dot for a command. */
function oneStatementPerInput(source: string) {
  return source.replace(/\n\s*\.(?=\w)/g, ".");
}

interface Setting {
  node?: () => string;
  environment?: () => Record<string, string>;
  /** The start of the names of the cases to run. */
  only?: string;
}

async function launch(launcher: Launcher, { node, environment, only = "" }: Setting) {
  const { file, source, args } = launchers[launcher];
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "flashover-closures-")));
  try {
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(root, join(folder, "node_modules/flashover"));
    for (const name of ["@aws-sdk", "date-fns", "decimal.js", "lodash", "vitest", "zod"]) {
      symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name));
    }
    // Installed from npm, Flashover would be left alone by vitest; through a link it has to be told.
    writeFileSync(
      join(folder, "vitest.config.mjs"),
      `export default { test: { server: { deps: { external: [/\\/dist\\//] } } } };`,
    );
    for (const extension of ["mjs", "mts", "cts"])
      writeFileSync(join(folder, `helpers.${extension}`), read("helpers.mjs"));
    writeFileSync(join(folder, "helpers.cjs"), read("helpers.cjs"));
    if (file) writeFileSync(join(folder, file), source);

    const inherited = Object.entries(process.env).filter(([name]) => !/^(VITEST|NODE_)/.test(name));
    const env = {
      ...Object.fromEntries(inherited),
      FLASHOVER_MASTER: "local[1]",
      ...environment?.(),
      ONLY_CASES: only,
      NODE_REPL_HISTORY: "",
    };
    const running = promisify(execFile)(node?.() ?? process.execPath, args, { cwd: folder, env });
    if (!file) running.child.stdin!.write(source);
    const { stdout, stderr } = await running;
    try {
      return JSON.parse(readFileSync(join(folder, "results.json"), "utf8"));
    } catch {
      throw new Error(`The cases did not finish:\n${stdout.slice(-2000)}\n${stderr.slice(-2000)}`);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** One test for each case. The program runs once, and reports how each of them went. */
export function describeCases(title: string, launcher: Launcher, setting: Setting = {}) {
  describe(title, () => {
    let failures: Record<string, string | null>;
    beforeAll(async () => void (failures = await launch(launcher, setting)), 600_000);
    const names = [...launchers[launcher].source.matchAll(/^check\(\s*"(.*?)",/gm)].map(([, name]) => name);
    for (const name of names.filter((each) => each.startsWith(setting.only ?? ""))) {
      it(name, () => expect(failures[name], failures[name] ?? "").toBeNull());
    }
  });
}
