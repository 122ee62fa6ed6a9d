import { identifierOf, isCallee, type Node } from "../syntax/ast.js";
import type { ScriptShape } from "./script-shape.js";

/** The calls of a function. Undefined if it is used in any other way. */
export function callsOf(shape: ScriptShape, fn: Node): Node[] | undefined {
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
