import type { Declared } from "../program/script-shape.js";
import { identifierOf, isFunction, type Node } from "../syntax/ast.js";

/**
 * The function that fills a TypeScript enum. Every compiler calls it at once, with `Kind || {}` or with
 * `Kind || (Kind = {})`. Undefined for another variable, and for an enum that is declared in several parts.
 */
export function enumFiller({ shape: { ast }, variable }: Declared): Node | undefined {
  const fillers = variable.references.map(identifierOf).flatMap((use) => {
    const either = ast.parentOf(use);
    if (either.type !== "LogicalExpression" || either.left !== use) return [];
    const call = ast.parentOf(either);
    const isFilling =
      call.type === "CallExpression" && isFunction(call.callee) && /\{\s*\}$/.test(ast.textOf(either.right));
    return isFilling ? [call] : [];
  });
  const isOwn = (use: Node): boolean => fillers[0].start <= use.start && use.end <= fillers[0].end;
  if (fillers.length !== 1) return undefined;
  const isReassigned = variable.references.some(
    (each) => each.isWrite() && !each.init && !isOwn(identifierOf(each)),
  );
  return isReassigned ? undefined : fillers[0].callee;
}
