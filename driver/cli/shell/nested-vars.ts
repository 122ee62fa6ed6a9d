import type { AnyNode, VariableDeclaration } from "acorn";

export interface NestedVar {
  declaration: VariableDeclaration;
  /** As in `for (var key in object)`, where only a target may stand. */
  isLoopTarget: boolean;
}

function statementsIn(node: AnyNode): (AnyNode | null | undefined)[] {
  switch (node.type) {
    case "BlockStatement":
      return node.body;
    case "IfStatement":
      return [node.consequent, node.alternate];
    case "ForStatement":
      return [node.init, node.body];
    case "ForInStatement":
    case "ForOfStatement":
      return [node.left, node.body];
    case "WhileStatement":
    case "DoWhileStatement":
    case "LabeledStatement":
      return [node.body];
    case "SwitchStatement":
      return node.cases.flatMap((each) => each.consequent);
    case "TryStatement":
      return [node.block, node.handler?.body, node.finalizer];
    default:
      return [];
  }
}

/** The `var` declarations inside a statement that belong to the scope around it. */
export function nestedVars(statement: AnyNode): NestedVar[] {
  return statementsIn(statement).flatMap((inner) => {
    if (inner?.type !== "VariableDeclaration") return inner ? nestedVars(inner) : [];
    const isLoopTarget = "left" in statement && statement.left === inner;
    return inner.kind === "var" ? [{ declaration: inner, isLoopTarget }] : [];
  });
}
