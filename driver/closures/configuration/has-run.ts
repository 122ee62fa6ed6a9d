import type { Site } from "../program/imports.js";
import type { ScriptShape } from "../program/script-shape.js";
import { offsetInScript } from "../runtime/scripts.js";
import { isFrameOf, positionOf } from "../runtime/stack.js";
import { identifierOf, isCallee, isFunction, type Node } from "../syntax/ast.js";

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
  const branches = around.filter(({ parent }) => BRANCH.test(parent.type));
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

/** The calls of a function. Undefined if it is used in any other way. */
function callsOf(shape: ScriptShape, fn: Node): Node[] | undefined {
  const { ast } = shape;
  if (isCallee(ast, fn)) return [ast.parentOf(fn)];
  const parent = ast.parentOf(fn);
  const holder = shape.isNaming(fn) ? ast.parentOf(parent) : parent;
  const declaration =
    fn.type === "FunctionDeclaration" ? fn : holder.type === "VariableDeclarator" ? holder : undefined;
  if (declaration?.id?.type !== "Identifier") return undefined;
  const { name } = declaration.id;
  if (
    [...shape.exports.values()].some(
      (each) => each === fn || (each.type === "Identifier" && each.name === name),
    )
  )
    return undefined;
  const references = shape.resolve(name, declaration.start)?.variable.references ?? [];
  const uses = references
    .filter((each) => !each.init)
    .map(identifierOf)
    .filter((use) => !shape.isNaming(use));
  return uses.every((use) => isCallee(ast, use)) ? uses.map((use) => ast.parentOf(use)) : undefined;
}
