import type { Debugger, InspectorNotification } from "node:inspector";
import { createRequire } from "node:module";
import { isAbsolute } from "node:path";
import { fileURLToPath } from "node:url";
import { isInVmContext } from "../../../base/launch.js";
import { locationOf, post, session } from "./inspector.js";

/** A script that V8 has loaded. Its text is what runs, after any transform by tsx or vitest. */
export interface Script {
  readonly id: string;
  readonly url: string;
  /** Undefined for Node's own scripts, `eval` and the REPL. */
  readonly file: string | undefined;
  readonly isModule: boolean;
  readonly sourceMapUrl: string | undefined;
  readonly start: Position;
}

/** Counted from 0. */
export interface Position {
  line: number;
  column: number;
}

const scripts = new Map<string, Script>();
const sources = new Map<string, string>();

export function fileOf(url: string): string | undefined {
  return url.startsWith("file://") ? fileURLToPath(url) : isAbsolute(url) ? url : undefined;
}

function remember({ params }: InspectorNotification<Debugger.ScriptParsedEventDataType>): void {
  const { scriptId: id, url } = params;
  if (scripts.has(id)) return;
  scripts.set(id, {
    id,
    url,
    file: fileOf(url),
    isModule: params.isModule === true,
    sourceMapUrl: params.sourceMapURL || undefined,
    start: { line: params.startLine, column: params.startColumn },
  });
}

let isDebugging = false;

/** The debugger makes `await` several times slower, so it is on only for a moment. Starting it lists the scripts. */
export function withDebugger<T>(use: () => T): T {
  if (isDebugging) return use();
  session().on("Debugger.scriptParsed", remember);
  isDebugging = true;
  try {
    post("Debugger.enable");
    return use();
  } finally {
    isDebugging = false;
    post("Debugger.disable");
    session().off("Debugger.scriptParsed", remember);
  }
}

/** In the order in which they were loaded. */
export function loadedScripts(): Script[] {
  const all = withDebugger(() => [...scripts.values()].sort((a, b) => Number(a.id) - Number(b.id)));
  return isInVmContext ? ofThisTest(all) : all;
}

/** V8 also lists Jest's own scripts, and those of the test files that this process ran before. */
function ofThisTest(all: readonly Script[]): Script[] {
  const { cache } = createRequire(import.meta.url);
  const latest = new Map(all.map((script) => [script.file, script]));
  return all.filter((script) => script.file && latest.get(script.file) === script && script.file in cache);
}

export function scriptOf(fn: object): Script | undefined {
  const id = locationOf(fn)?.scriptId;
  return id === undefined ? undefined : (scripts.get(id) ?? withDebugger(() => scripts.get(id)));
}

/** What Istanbul adds for coverage, as a statement or before an expression: `cov_1x2y().s[3]++`. */
const COUNTER = /\bcov_[a-z\d]+\(\)\.[sfb](?:\[\d+\])+\+\+[;,]/g;

/** A worker's counts would reach nobody, and would make each function look as if it kept state. Positions stay. */
function withoutCounters(text: string): string {
  return text.includes("cov_") ? text.replace(COUNTER, (counter) => " ".repeat(counter.length)) : text;
}

/** Empty once V8 has collected the script. */
export function sourceOf({ id }: Script): string {
  let source = sources.get(id);
  if (source === undefined) {
    const read = (): Debugger.GetScriptSourceReturnType => post("Debugger.getScriptSource", { scriptId: id });
    try {
      source = withoutCounters(withDebugger(read).scriptSource);
    } catch {
      source = "";
    }
    sources.set(id, source);
  }
  return source;
}

export const LINE_END: RegExp = /\r\n|[\n\r\u2028\u2029]/g;

function lineStartsOf(text: string): number[] {
  return [0, ...Array.from(text.matchAll(LINE_END), (end) => end.index + end[0].length)];
}

export function offsetIn(text: string, { line, column }: Position): number {
  return (lineStartsOf(text)[line] ?? 0) + column;
}

/** Kept, because a bundle has a hundred thousand lines and is asked about for each of its functions. */
const lineStarts = new WeakMap<Script, number[]>();

function linesOf(script: Script): number[] {
  if (!lineStarts.has(script)) lineStarts.set(script, lineStartsOf(sourceOf(script)));
  return lineStarts.get(script) as number[];
}

/** V8 counts positions from where the embedder says that the script starts. */
export function offsetInScript(script: Script, { line, column }: Position): number {
  const first = line === script.start.line;
  return (linesOf(script)[line - script.start.line] ?? 0) + column - (first ? script.start.column : 0);
}

export function positionInScript(script: Script, offset: number): Position {
  const starts = linesOf(script);
  const line = Math.max(
    0,
    starts.findLastIndex((start) => start <= offset),
  );
  return {
    line: line + script.start.line,
    column: offset - starts[line] + (line === 0 ? script.start.column : 0),
  };
}

/** What webpack puts in a bundle, and the comment that esbuild puts before each file of a package. */
const BUNDLE_MARK = /\bfunction __webpack_require__\(|^ *\/\/ \S*node_modules\/\S+$/m;

const bundles = new WeakMap<Script, boolean>();

export function isBundle(script: Script): boolean {
  if (!bundles.has(script)) bundles.set(script, BUNDLE_MARK.test(sourceOf(script)));
  return bundles.get(script) === true;
}

export function textOf(fn: object): string {
  return withoutCounters(Function.prototype.toString.call(fn));
}

/** A place in a script's text. */
export interface Place {
  script: Script;
  offset: number;
}

/** Finds a place on demand, without keeping a function alive. Equal keys mean the same place. */
export interface PlaceFinder {
  key: string;
  find(): Place | undefined;
}

/** Finds where the text of a function starts. V8 points at its parameters, or at a class's constructor. */
export function placeFinder(fn: object): PlaceFinder | undefined {
  const [location, script, text] = [locationOf(fn), scriptOf(fn), textOf(fn)];
  return (
    location && script && finderAt(script, { line: location.lineNumber, column: location.columnNumber }, text)
  );
}

function finderAt(script: Script, position: Position, text: string): PlaceFinder {
  return {
    key: `${script.id}:${position.line}:${position.column}`,
    find() {
      const offset = sourceOf(script).lastIndexOf(text, offsetInScript(script, position));
      return offset < 0 ? undefined : { script, offset };
    },
  };
}

export function placeOf(fn: object): Place | undefined {
  return placeFinder(fn)?.find();
}
