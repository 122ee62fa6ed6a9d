import type { Variable } from "eslint-scope";
import type { Node } from "./ast.js";

export function isReassigned({ references }: Variable): boolean {
  return references.some((reference) => reference.isWrite() && !reference.init);
}

/** The expression in `const variable = …`. */
export function initialiserOf(variable: Variable | undefined): Node | undefined {
  const node = variable?.defs.at(0)?.node as Node | undefined;
  return (node?.type === "VariableDeclarator" && node.init) || undefined;
}
