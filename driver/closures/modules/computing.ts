// Tells the packages that only compute, whose calls a worker may repeat without repeating any I/O.
import { readFileSync } from "node:fs";
import { closureOf } from "../../packages/installed.js";
import { loadedScripts } from "../runtime/scripts.js";
import { hasLoadedAddOn } from "./loaded-dependencies.js";
import { packageFolderOf } from "./ownership.js";

const IO_BUILTINS = "fs|net|tls|https?|http2|dns|dgram|child_process|cluster|worker_threads|readline|sqlite";
const REACHES_OUT = new RegExp(
  `(\\(|\\bfrom|\\bimport)\\s*["'\`](node:)?(${IO_BUILTINS})(/promises)?["'\`]|` +
    "\\b(fetch|WebSocket|XMLHttpRequest|getBuiltinModule|process\\.std(out|err))\\b",
);

const verdicts = new Map<string, boolean>();

/** Whether the code that a package and its dependencies have loaded has no means to reach outside the process. */
export function onlyComputes(folder: string): boolean {
  let verdict = verdicts.get(folder);
  if (verdict === undefined) {
    const closure = closureOf([folder]);
    const files = loadedScripts().flatMap(({ file }) =>
      file && closure.has(packageFolderOf(file) ?? "") ? file : [],
    );
    if (files.length === 0) return false;
    verdict =
      ![...closure.keys()].some(hasLoadedAddOn) &&
      !files.some((file) => REACHES_OUT.test(readFileSync(file, "utf8")));
    verdicts.set(folder, verdict);
  }
  return verdict;
}
