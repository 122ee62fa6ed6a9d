// Works out the conditions and loops around a statement, where they depend only on what cannot have changed since.
import type { Site } from "../program/imports.js";
import { isTarget, type Node, type NodeOf } from "../syntax/ast.js";
import { evaluated, type Sources, thunkOfText } from "./arguments.js";

/** Each round is captured anew with every function. */
const MAX_ROUNDS = 200;

const FIXED: Sources = { functions: [], mayCall: () => false, onlyPrimitives: true };

/** Whether the program took `branch` of a choice. Undefined if that cannot be told. */
export function isTaken({ shape, node }: Site, branch: Node): boolean | undefined {
  const { ast } = shape;
  const isLogical = node.type === "LogicalExpression";
  const isChoice = node.type === "IfStatement" || node.type === "ConditionalExpression";
  if (isLogical ? node.operator === "??" : !isChoice) return undefined;
  const test = isLogical ? node.left : (node as NodeOf<"IfStatement">).test;
  const takenIf = isChoice ? branch === node.consequent : isLogical && node.operator === "&&";
  if (branch === test) return true;
  const changesEnvironment = ast.nodes.some(
    (each) =>
      each.type === "MemberExpression" && isTarget(ast, each) && ast.text.startsWith("process.", each.start),
  );
  if (changesEnvironment) return undefined;
  const values = evaluated(() => thunkOfText(shape, `[${ast.textOf(test)}]`, [test], FIXED));
  return values && Boolean(values[0]) === takenIf;
}

export interface Rounds {
  loop: Node;
  /** The arguments of each round. */
  calls: unknown[][];
}

/** For a call that is the whole body of `for (const item of list)` or of `list.forEach((item) => …)`. */
export function roundsOf({ shape, node }: Site, sources: Sources): Rounds | undefined {
  const { ast } = shape;
  let body = node;
  const isAlone = (parent: Node): boolean =>
    parent.type === "ExpressionStatement" || (parent.type === "BlockStatement" && parent.body.length === 1);
  while (isAlone(ast.parentOf(body))) body = ast.parentOf(body);
  const head = headOf({ shape, node: ast.parentOf(body) }, body);
  if (!head) return undefined;
  const { loop, item, list } = head;
  const given = (node as NodeOf<"CallExpression">).arguments;
  const round = `(${ast.textOf(item)}) => [${given.map((each) => ast.textOf(each)).join(", ")}]`;
  const text = `[...${ast.textOf(list)}].map(${round})`;
  const calls = evaluated(() =>
    thunkOfText(shape, text, [list, item, ...given], { ...sources, mayCall: () => false }, loop.start),
  );
  return calls && calls.length <= MAX_ROUNDS ? { loop, calls: calls as unknown[][] } : undefined;
}

function headOf(
  { shape: { ast }, node }: Site,
  body: Node,
): { loop: Node; item: Node; list: Node } | undefined {
  if (node.type === "ForOfStatement" && !node.await && node.left.type === "VariableDeclaration")
    return { loop: node, item: node.left.declarations[0].id, list: node.right };
  if (node.type !== "ArrowFunctionExpression" || node.body !== body || node.params.length !== 1)
    return undefined;
  const loop = ast.parentOf(node);
  const callee = loop.type === "CallExpression" ? loop.callee : undefined;
  return callee?.type === "MemberExpression" && ast.textOf(callee.property) === "forEach"
    ? { loop, item: node.params[0], list: callee.object }
    : undefined;
}
