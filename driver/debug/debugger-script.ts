// A worker compiles each function on its own. For a debugger, that script takes the name of the user's file, and
// each token moves to its line and column there. So a breakpoint works whether or not the client reads source maps.
import { createRequire } from "node:module";
import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import type * as TraceMapping from "@jridgewell/trace-mapping";
import type { LaidOutScript } from "../../task-handler/protocol/debugging.js";
import { LINE_END } from "../closures/runtime/scripts.js";
import { sourceText } from "./source-text.js";
import { placedTokens } from "./tokens.js";

const require = createRequire(import.meta.url);

export function debuggerScript(origin: number, code: string): LaidOutScript | undefined {
  const tokens = placedTokens(origin, code);
  if (tokens.length === 0 || !isAbsolute(tokens[0].source.file)) return undefined;
  const { file, line: firstLine } = tokens[0].source;
  const head = code.slice(0, tokens[0].start);
  const mappings: TraceMapping.SourceMapSegment[][] = [[]];
  let text = head;
  // The wrapper hangs left of the margin, where no breakpoint can fall on it.
  let column = 0;
  const append = (more: string): void => {
    const lines = more.split(LINE_END);
    text += more;
    for (let i = 1; i < lines.length; i++) mappings.push([]);
    column = (lines.length > 1 ? 0 : column) + lines.at(-1)!.length;
  };

  let at = head.length;
  for (const { start, end, source, allows } of tokens) {
    // After these a line break means nothing, so one that a compiler added can go.
    if (allows === "nothing" || !/[;,{(]/.test(code[at - 1])) append(code.slice(at, start));
    if (source.file === file) {
      const linesAhead = source.line - (firstLine + mappings.length - 1);
      if (allows === "lines" && linesAhead > 0) append("\n".repeat(linesAhead));
      if (allows !== "nothing") append(" ".repeat(Math.max(0, source.column - 1 - column)));
      const inText = mappings.length === 1 ? column + head.length : column;
      mappings.at(-1)!.push([inText, 0, source.line - 1, source.column - 1]);
    }
    append(code.slice(start, (at = end)));
  }
  const filename = pathToFileURL(file).href;
  return {
    text: `${text}\n//# sourceMappingURL=${sourceMapUrl(filename, sourceText(file), mappings)}`,
    filename,
    lineOffset: firstLine - 1,
    columnOffset: -head.length,
  };
}

/** With it an editor shows the user's file, and not the script. */
function sourceMapUrl(
  url: string,
  content: string | undefined,
  mappings: TraceMapping.SourceMapSegment[][],
): string {
  const { TraceMap, encodedMap } = require("@jridgewell/trace-mapping") as typeof TraceMapping;
  const map = encodedMap(
    new TraceMap({ version: 3, sources: [url], sourcesContent: [content ?? null], names: [], mappings }),
  );
  return `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString("base64")}`;
}
