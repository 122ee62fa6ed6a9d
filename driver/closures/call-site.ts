import { readFileSync } from "node:fs";
import { mainGlobal } from "../../base/launch.js";
import { adoptPackageOf, isFlashoverFile } from "./modules/ownership.js";
import { fileOf, loadedScripts, offsetInScript, type Place } from "./runtime/scripts.js";
import { originalLine, siteOf, type SourceLine } from "./runtime/source-maps.js";
import { isFrameOf, positionOf, stackFrames } from "./runtime/stack.js";

const MAX_FRAMES = 24;

const userScripts = new Map<string, boolean>();
const sites = new Map<string, string>();

function isUsers(frame: NodeJS.CallSite): boolean {
  const url = frame.getFileName();
  if (!url) return false;
  if (!userScripts.has(url))
    userScripts.set(url, !url.startsWith("node:") && !isFlashoverFile(fileOf(url) ?? url));
  return userScripts.get(url) === true;
}

/** The user's line that called into Flashover, as "jobs/words.ts:12". */
export function callSite(): string {
  const frame = stackFrames(MAX_FRAMES).find(isUsers);
  if (!frame) return "an unknown line";
  const key = `${frame.getFileName()}:${frame.getLineNumber()}:${frame.getColumnNumber()}`;
  let site = sites.get(key);
  if (site === undefined) sites.set(key, (site = siteOf(sourceLine(frame))));
  return site;
}

/** The same call, in the text that V8 runs. */
export function userCall(): Place | undefined {
  const frame = stackFrames(2 * MAX_FRAMES).find(isUsers);
  const script = frame && loadedScripts().findLast((each) => isFrameOf(each, frame));
  return script && { script, offset: offsetInScript(script, positionOf(frame)) };
}

function sourceLine(frame: NodeJS.CallSite): Pick<SourceLine, "file" | "line"> {
  const url = frame.getFileName() as string;
  const position = positionOf(frame);
  const file = fileOf(url);
  if (!file) return originalLine(url, undefined, position);
  adoptPackageOf(file);
  const mapUrl = sourceMapUrlIn(file);
  return (mapUrl ? undefined : formatted(frame)) ?? originalLine(file, mapUrl, position);
}

const mapUrls = new Map<string, string | undefined>();

/** Node ignores the map of a compiled file unless it was started with --enable-source-maps. */
function sourceMapUrlIn(file: string): string | undefined {
  if (!mapUrls.has(file)) {
    try {
      mapUrls.set(file, /^\/\/# sourceMappingURL=(\S+)\s*$/m.exec(readFileSync(file, "utf8"))?.[1]);
    } catch {
      mapUrls.set(file, undefined);
    }
  }
  return mapUrls.get(file);
}

/** tsx, vitest and Jest keep their source maps in memory, and apply them when a stack is formatted. */
function formatted(frame: NodeJS.CallSite): Pick<SourceLine, "file" | "line"> | undefined {
  const { prepareStackTrace = mainGlobal.Error.prepareStackTrace } = Error;
  const text: unknown = prepareStackTrace?.(new Error(), [frame]);
  const match = /\n\s*at (?:async )?(?:.*? \()?(.+):(\d+):\d+\)?$/.exec(String(text));
  return match ? { file: fileOf(match[1]) ?? match[1], line: Number(match[2]) } : undefined;
}
