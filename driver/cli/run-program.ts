import { readFileSync, realpathSync, statSync } from "node:fs";
import Module from "node:module";
import { basename, extname, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type Loader, transform, type TransformFailure } from "esbuild";
import { FlashoverError } from "../../base/errors.js";
import { historyOfFailedJob } from "../history/failed-run.js";
import { historyFolder } from "../history/folder.js";
import { enableTypeScript } from "./typescript.js";

const PROGRAM = /\.([cm]?[jt]s|[jt]sx)$/;

function findProgram(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (stats === undefined) {
    const remedy = "Check the path, or try a bundled program with `flashover example`.";
    throw new FlashoverError("NOT_FOUND", `There is no file ${resolve(file)}. ${remedy}`);
  }
  const path = realpathSync(file);
  if (!stats.isFile() || !PROGRAM.test(path)) {
    throw new FlashoverError(
      "BAD_INPUT",
      `${file} is not a program. Name a .ts, .mts, .cts, .js, .mjs or .cjs file.`,
    );
  }
  return path;
}

/** Whether the file awaits at its top level, which only an ES module can. Refuses a file that does not parse. */
async function awaitsAtTopLevel(path: string): Promise<boolean> {
  const source = readFileSync(path);
  const name = relative(process.cwd(), path);
  if (["fffe", "feff"].includes(source.toString("hex", 0, 2))) {
    throw new FlashoverError(
      "BAD_INPUT",
      `${name} is saved as UTF-16, which Node does not read. Save it as UTF-8.`,
    );
  }
  const loader = extname(path).replace(/^\.[cm]?/, "") as Loader;
  try {
    await transform(source, { loader, supported: { "top-level-await": false } });
    return false;
  } catch (failure) {
    const { errors } = failure as Partial<TransformFailure>;
    if (errors === undefined) throw failure;
    const mistake = errors.find(({ text }) => !text.startsWith("Top-level await"));
    if (mistake === undefined) return true;
    const { line = 1, column = 0, lineText = "" } = mistake.location ?? {};
    throw new FlashoverError(
      "BAD_INPUT",
      `${name}:${line}:${column + 1}: ${mistake.text}\n  ${lineText.trim().slice(0, 200)}`,
    );
  }
}

function pointToJobView(exitCode: number): void {
  const folder = historyOfFailedJob();
  if (exitCode === 0 || folder === undefined) return;
  const flag = folder === historyFolder() ? "" : ` --history ${quoted(folder)}`;
  process.stderr.write(`To see the job's stages and failed tasks, run: npx flashover ui${flag}\n`);
}

function quoted(path: string): string {
  if (/^[\w@%+=:,./-]+$/.test(path)) return path;
  return process.platform === "win32" ? `"${path}"` : `'${path.replaceAll("'", String.raw`'\''`)}'`;
}

/** Runs the program in this process, so that its signals, streams and exit code are the command's. */
export async function runProgram(file: string, args: string[], { tsconfig = true } = {}): Promise<void> {
  const path = findProgram(file);
  const awaits = await awaitsAtTopLevel(path);
  if (awaits && /\.c[jt]s$/.test(path)) {
    const renamed = basename(path).replace(/c(?=[jt]s$)/, "m");
    throw new FlashoverError(
      "BAD_INPUT",
      `${file} awaits at its top level, which CommonJS cannot. Rename it to ${renamed}.`,
    );
  }
  // `npm init` makes a CommonJS package, and most jobs await at their top level.
  const asModule = awaits || path.endsWith(".mts");
  enableTypeScript(path, { asModule, tsconfig });
  process.env.FLASHOVER_APP_NAME ||= basename(path, extname(path));
  process.argv = [process.argv[0], path, ...args];
  process.on("exit", pointToJobView);
  if (asModule) await import(pathToFileURL(path).href);
  else Module.runMain(path);
}
