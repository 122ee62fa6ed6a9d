import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { isAbsolute, relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type * as TraceMapping from "@jridgewell/trace-mapping";
import { fileOf, type Place, type Position, positionInScript } from "./scripts.js";

/** Counted from 1, as in a stack trace. */
export interface SourceLine {
  file: string;
  line: number;
  column: number;
}

const require = createRequire(import.meta.url);
const tracing = (): typeof TraceMapping => require("@jridgewell/trace-mapping") as typeof TraceMapping;
const maps = new Map<string, TraceMapping.TraceMap | undefined>();

function readMap(file: string, mapUrl: string): TraceMapping.TraceMap | undefined {
  try {
    const inline = mapUrl.startsWith("data:");
    const url = inline ? pathToFileURL(file) : new URL(mapUrl, pathToFileURL(file));
    const json = inline ? Buffer.from(mapUrl.slice(mapUrl.indexOf(",") + 1), "base64") : readFileSync(url);
    return new (tracing().TraceMap)(json.toString(), url.href);
  } catch {
    // A map that is missing or broken costs only the original line numbers.
    return undefined;
  }
}

export function originalLine(
  file: string,
  mapUrl: string | undefined,
  { line, column }: Position,
): SourceLine {
  if (mapUrl && !maps.has(file)) maps.set(file, readMap(file, mapUrl));
  const map = mapUrl ? maps.get(file) : undefined;
  const found = map && tracing().originalPositionFor(map, { line: line + 1, column: Math.max(0, column) });
  if (!found?.source) return { file, line: line + 1, column: column + 1 };
  return { file: fileOf(found.source) ?? found.source, line: found.line, column: found.column + 1 };
}

export function sourceLineOf({ script, offset }: Place): SourceLine {
  const position = positionInScript(script, offset);
  if (script.file) return originalLine(script.file, script.sourceMapUrl, position);
  return originalLine(script.url || "<anonymous>", undefined, position);
}

/** "jobs/words.ts:12" */
export function siteOf({ file, line }: Pick<SourceLine, "file" | "line">): string {
  return `${isAbsolute(file) ? relative(process.cwd(), file).replaceAll(sep, "/") : file}:${line}`;
}
