import type { Position, Script } from "./scripts.js";

/** The innermost frames of the current stack, unformatted and so not source-mapped. */
export function stackFrames(limit: number): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.prepareStackTrace = (_error, frames) => frames;
  Error.stackTraceLimit = limit;
  try {
    const holder: { stack?: NodeJS.CallSite[] } = {};
    Error.captureStackTrace(holder, stackFrames);
    return holder.stack ?? [];
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

export function positionOf(frame: NodeJS.CallSite): Position {
  return { line: (frame.getLineNumber() ?? 1) - 1, column: (frame.getColumnNumber() ?? 1) - 1 };
}

export function isFrameOf({ url, file }: Script, frame: NodeJS.CallSite): boolean {
  const name = frame.getFileName();
  return Boolean(name) && (name === url || name === file);
}
