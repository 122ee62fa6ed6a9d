import { callsOf } from "../program/callers.js";
import type { Site } from "../program/imports.js";
import type { ScriptShape } from "../program/script-shape.js";
import { offsetInScript } from "../runtime/scripts.js";
import { isFrameOf, positionOf } from "../runtime/stack.js";
import { isFunction, type Node } from "../syntax/ast.js";
import { isTaken } from "./control-flow.js";

const LOOP = /^(For|While|DoWhile)/;
const BRANCH = /^(If|Switch|Conditional|Logical|Catch|Class|For|While|DoWhile)/;

const contains = (node: Node, offset: number): boolean => node.start <= offset && offset < node.end;

/** The function in whose own body an offset lies. Undefined at the top level. */
export function functionAround({ ast, script }: ScriptShape, offset: number): Node | undefined {
  const found = ast.nodes.findLast((node) => isFunction(node) && node.start < offset && offset < node.end);
  // vitest runs each module as the body of a function.
  const isWrapper =
    found &&
    !script.isModule &&
    ast.text.startsWith("__vite_ssr_", "params" in found ? found.params[0]?.start : 0);
  return isWrapper ? undefined : found;
}

/** Whether the program has come past a statement, going by its text and the stack. Undefined if that cannot be told. */
export function hasRun(
  { shape, node }: Site,
  frames: readonly NodeJS.CallSite[],
  callers: readonly Node[] = [],
): boolean | undefined {
  const { ast, script } = shape;
  const body = functionAround(shape, node.start);
  const around = [...ast.ancestors(node)].filter(
    ({ parent }) => !body || (parent !== body && parent.start >= body.start && parent.end <= body.end),
  );
  const choices = around
    .filter(({ parent }) => BRANCH.test(parent.type))
    .map((each) => ({ ...each, taken: isTaken({ shape, node: each.parent }, each.child) }));
  if (choices.some(({ taken }) => taken === false)) return false;
  const branches = choices.filter(({ taken }) => !taken);
  const at = frames
    .filter((frame) => isFrameOf(script, frame))
    .map((frame) => offsetInScript(script, positionOf(frame)))
    .find((offset) => functionAround(shape, offset) === body);

  if (at !== undefined) {
    if (at < node.end)
      return branches.some(({ parent }) => LOOP.test(parent.type) && contains(parent, at))
        ? undefined
        : false;
    return branches.every(({ child }) => contains(child, at)) || undefined;
  }
  if (!body) return branches.length === 0 || undefined;
  const calls = callers.includes(body) ? undefined : callsOf(shape, body);
  const verdicts = calls?.map((call) => hasRun({ shape, node: call }, frames, [...callers, body]));
  if (verdicts?.every((verdict) => verdict === false)) return false;
  const mayStopBefore = ast.nodes.some(
    (each) =>
      /^(Return|Await|Yield)/.test(each.type) &&
      contains(body, each.start) &&
      each.end <= node.start &&
      functionAround(shape, each.start) === body,
  );
  return (verdicts?.includes(true) && branches.length === 0 && !mayStopBefore) || undefined;
}
