import type { Debugger, InspectorNotification } from "node:inspector";
import { post, pull, session, withObjectId } from "./inspector.js";
import { loadedScripts, offsetInScript, type Place, type Script, withDebugger } from "./scripts.js";

/** A call that is in progress. */
export interface LiveFrame extends Place {
  functionName: string;
  /** Copies of the variables that it sees, innermost scope first. */
  scopes: Record<string, unknown>[];
}

/**
 * The calls on the stack that are in `wanted` scripts, innermost first, with undefined for each of the others. Unlike
 * a function's [[Scopes]], they show the variables that no closure keeps. The pause ends before `post` returns.
 */
export function liveFrames(wanted: (script: Script) => boolean): (LiveFrame | undefined)[] {
  return withDebugger(() => {
    const scripts = new Map(loadedScripts().map((script) => [script.id, script]));
    let frames: (LiveFrame | undefined)[] = [];
    const read = ({ functionName, location, scopeChain }: Debugger.CallFrame): LiveFrame | undefined => {
      const script = scripts.get(location.scriptId);
      if (!script || !wanted(script)) return undefined;
      const offset = offsetInScript(script, {
        line: location.lineNumber,
        column: location.columnNumber ?? 0,
      });
      const remotes = scopeChain.filter(({ type }) => type !== "global").map(({ object }) => object);
      const scopes = withObjectId(script, () => pull(remotes)) as LiveFrame["scopes"];
      return { script, offset, functionName, scopes };
    };
    const onPause = ({ params }: InspectorNotification<Debugger.PausedEventDataType>): void => {
      try {
        frames = params.callFrames.map(read);
      } finally {
        post("Debugger.resume");
      }
    };
    session().once("Debugger.paused", onPause);
    try {
      post("Debugger.pause");
    } finally {
      session().off("Debugger.paused", onPause);
    }
    return frames;
  });
}
