import { isStandardGlobal } from "../modules/builtins.js";
import { declarationAt } from "./script-shape.js";
import { isFunction, type Node } from "../syntax/ast.js";
import type { Scope } from "../runtime/inspector.js";
import { offsetInScript, placeOf } from "../runtime/scripts.js";
import { isFrameOf, positionOf, stackFrames } from "../runtime/stack.js";

/** A variable as one function sees it. */
export interface Variable {
  name: string;
  value: unknown;
  user: object;
  /** It is a global, or was declared at the top of a REPL, so that there is only one of its name. */
  global: boolean;
}

/** "uninitialised" for a `const`, `let` or class whose declaration has not run yet. */
export function readVariable(
  user: object,
  scopes: readonly Scope[],
  name: string,
): Variable | "uninitialised" | undefined {
  const scope = scopes.find(({ description, object }) => description !== "Global" && name in object);
  if (!scope && (isStandardGlobal(name) || !(name in globalThis))) return undefined;
  let value: unknown;
  try {
    value = Reflect.get(scope?.object ?? globalThis, name);
  } catch (error) {
    if (scope) return "uninitialised";
    throw error;
  }
  if (scope && value === undefined && isAhead(user, name)) return "uninitialised";
  return { name, value, user, global: !scope || scope.description === "Script" };
}

/** Node 20 shows an uninitialised variable as undefined, so see whether the program has got to its declaration. */
function isAhead(user: object, name: string): boolean {
  const declared = declarationAt(placeOf(user), name);
  const definition = declared?.variable.defs[0];
  if (!declared || !definition) return false;
  if (definition.type !== "ClassName" && (definition.type !== "Variable" || definition.parent.kind === "var"))
    return false;
  const { script, ast } = declared.shape;
  const declaration = definition.node as Node;
  const body = declared.variable.scope.variableScope.block as Node;
  return stackFrames(100).some((frame) => {
    if (!isFrameOf(script, frame)) return false;
    const offset = offsetInScript(script, positionOf(frame));
    const running =
      ast.nodes.findLast((node) => isFunction(node) && node.start < offset && offset < node.end) ??
      ast.program;
    return running === body && offset < declaration.end;
  });
}
