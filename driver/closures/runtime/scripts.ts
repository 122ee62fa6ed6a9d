import type { Debugger, InspectorNotification } from "node:inspector";
import { isAbsolute } from "node:path";
import { fileURLToPath } from "node:url";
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
  return withDebugger(() => [...scripts.values()].sort((a, b) => Number(a.id) - Number(b.id)));
}

export function scriptOf(fn: object): Script | undefined {
  const id = locationOf(fn)?.scriptId;
  return id === undefined ? undefined : (scripts.get(id) ?? withDebugger(() => scripts.get(id)));
}

/** Empty once V8 has collected the script. */
export function sourceOf({ id }: Script): string {
  let source = sources.get(id);
  if (source === undefined) {
    const read = (): Debugger.GetScriptSourceReturnType => post("Debugger.getScriptSource", { scriptId: id });
    try {
      source = withDebugger(read).scriptSource;
    } catch {
      source = "";
    }
    sources.set(id, source);
  }
  return source;
}

const LINE_END = /\r\n|[\n\r\u2028\u2029]/g;

export function offsetIn(text: string, { line, column }: Position): number {
  LINE_END.lastIndex = 0;
  for (let passed = 0; passed < line && LINE_END.test(text);) passed++;
  return LINE_END.lastIndex + column;
}

function positionIn(text: string, offset: number): Position {
  const lines = text.slice(0, offset).split(LINE_END);
  return { line: lines.length - 1, column: lines[lines.length - 1].length };
}

/** V8 counts positions from where the embedder says that the script starts. */
export function offsetInScript(script: Script, { line, column }: Position): number {
  const first = line === script.start.line;
  return offsetIn(sourceOf(script), {
    line: line - script.start.line,
    column: column - (first ? script.start.column : 0),
  });
}

export function positionInScript(script: Script, offset: number): Position {
  const { line, column } = positionIn(sourceOf(script), offset);
  return { line: line + script.start.line, column: column + (line === 0 ? script.start.column : 0) };
}

export function textOf(fn: object): string {
  return Function.prototype.toString.call(fn);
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
