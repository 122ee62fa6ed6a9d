// An initialiser that reads files runs once more on the driver, so that a worker gets the contents and reads nothing.
import { statSync } from "node:fs";
import { types } from "node:util";
import { messageOf } from "../../../base/errors.js";
import { type ExternalNode, type GraphNode, isRef, type Ref } from "../../../task-handler/closures/graph.js";
import { follow, Rebuilder } from "../../../task-handler/closures/rebuilder.js";
import type { Read, Reader } from "../../../task-handler/closures/recorded-reads.js";
import { library } from "../../../task-handler/library.js";
import { exportsOf } from "../modules/packages.js";
import { isObject } from "../modules/value-index.js";
import { scopesOf } from "../runtime/inspector.js";
import { loadedScripts } from "../runtime/scripts.js";
import { shippedModules } from "../walk/externals.js";
import type { Walk } from "../walk/walk.js";
import { ownValue } from "../program/live-stack.js";
import { NotReplayable } from "./not-replayable.js";

const SEARCHED_OBJECTS = 2000;
const SEARCHED_FUNCTIONS = 50;

/** Fills in the `reads` of a replay node. `original` is the driver's value that was made from them. */
export function rehearse(walk: Walk, { $: root }: Ref, original: unknown): void {
  const node = walk.nodes[root] as Extract<GraphNode, { kind: "replay" }>;
  const reads: Read[] = [];
  const checks: (() => void)[] = [];
  // It throws only what the read does, since the initialiser may catch that.
  const record: Reader = (method, [path], real) => {
    try {
      const result = real();
      if (method !== "existsSync") checks.push(() => checkUnchanged(path, result, original));
      reads.push(storable(result));
      return result;
    } catch (error) {
      reads.push({ failure: messageOf(error), code: (error as NodeJS.ErrnoException).code });
      throw error;
    }
  };
  const originals = new Map(walk.nodes.map((each, index) => [each, walk.originals[index]]));
  const rebuilder = new Rebuilder(
    { root: { $: root }, nodes: walk.nodes, origins: walk.origins },
    {
      external: (external) => originals.get(external) ?? loadedOnDriver(external),
      shared: () => {
        throw new NotReplayable("its initialiser both reads files and uses a broadcast or an accumulator");
      },
      symbol: (_id, description) => Symbol(description),
      readerFor: (index) => (index === root ? record : undefined),
    },
  );
  // Nothing can be awaited here, so the driver's own value serves.
  for (const [index, each] of walk.nodes.entries()) {
    if (each.kind !== "member" || !each.expected || !isRef(each.of)) continue;
    if ("awaits" in walk.nodes[each.of.$]) rebuilder.made.set(each.of.$, walk.originals[index]);
  }
  try {
    rebuilder.build();
  } catch (cause) {
    if (cause instanceof NotReplayable) throw cause;
    throw new NotReplayable(`its initialiser reads files, and now fails with ${messageOf(cause)}`, { cause });
  }
  for (const check of checks) check();
  node.reads = reads;
}

function storable(result: unknown): Read {
  if (Buffer.isBuffer(result)) return { base64: result.toString("base64") };
  return (Array.isArray(result) ? [...(result as string[])] : result) as Read;
}

/** A file that is older than the program held the same when the program read it. So did one whose text the value keeps. */
function checkUnchanged(path: unknown, result: unknown, original: unknown): void {
  if (Array.isArray(result) && !result.every((name) => typeof name === "string"))
    throw new NotReplayable("its initialiser lists a folder as more than names");
  const stats = typeof path === "number" ? undefined : statSync(path as string);
  const isOlder = stats && (stats.isFile() || stats.isDirectory()) && stats.mtimeMs < performance.timeOrigin;
  if (isOlder || (result !== "" && holdsText(original, String(result)))) return;
  throw new NotReplayable(`its initialiser reads ${String(path)}, which may have changed since`);
}

function holdsText(root: unknown, text: string): boolean {
  const reached = new Set([root]);
  let functions = 0;
  for (const value of reached) {
    if (value === text) return true;
    if (
      reached.size > SEARCHED_OBJECTS ||
      !isObject(value) ||
      types.isProxy(value) ||
      ArrayBuffer.isView(value)
    )
      continue;
    const isOpened = typeof value === "function" && functions++ < SEARCHED_FUNCTIONS;
    const scopes = isOpened
      ? scopesOf(value).filter(({ description }) => /^(Block|Closure \()/.test(description))
      : [];
    for (const holder of [value, ...scopes.map(({ object }) => object)])
      for (const key of Object.keys(holder)) reached.add(ownValue(holder, key));
  }
  return false;
}

function loadedOnDriver({ from, module, path }: ExternalNode): unknown {
  if (from !== "package")
    return follow(
      from === "builtin" ? process.getBuiltinModule(module) : from === "global" ? globalThis : library,
      path,
    );
  const file = shippedModules.get(module)?.file;
  const script = loadedScripts().findLast((each) => each.file === file);
  const required = script && exportsOf(script);
  if (!required) throw new NotReplayable(`its initialiser both reads files and loads ${module}`);
  return follow(
    { required, imported: script.isModule ? required : { ...required, default: required } },
    path,
  );
}
