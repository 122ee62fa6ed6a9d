// Calls that change a package's value under a name that does not say so, as `scale.domain([0, 100]);` does.
import { namedAt } from "../configuration/addresses.js";
import { onlyComputes } from "../modules/computing.js";
import type { Site } from "../program/imports.js";
import type { Declared } from "../program/script-shape.js";
import { isCallee, isFunction, keyName, type Node } from "../syntax/ast.js";
import { initialiserOf } from "../syntax/declarations.js";
import { isPureMaker, isStatelessMaker } from "./makers.js";
import { functionNamed } from "./repeatable.js";

/** These are called for what they throw or print, or for what their callback does. */
const ONLY_LOOKS =
  /^(assert|check|validate|verify|parse|log|info|warn|error|debug|trace|fatal|print|emit|each|forEach|walk|traverse|visit|subscribe|then)([A-Z]\w*)?$/;
const WRITES_SQL = /["'`]\s*(insert|update|delete|replace|create|drop|alter)\s/i;

/** What a chain of calls and members starts with, such as `z` in `z.string().min(1)`. */
export function rootOf(node: Node): Node {
  if (node.type === "CallExpression" || node.type === "NewExpression") return rootOf(node.callee);
  // Compilers call an import as (0, module.name)().
  if (node.type === "SequenceExpression") return rootOf(node.expressions[node.expressions.length - 1]);
  if (node.type === "AwaitExpression") return rootOf(node.argument);
  return node.type === "MemberExpression" ? rootOf(node.object) : node;
}

function siteOfInitialiser(declared: Declared | undefined): Site | undefined {
  const node = initialiserOf(declared?.variable);
  return declared && node && { shape: declared.shape, node };
}

/** Whether a variable's value can change, and nothing outside the process changes with it. */
function isOnlyMemory(declared: Declared | undefined, seen: readonly Node[] = []): boolean {
  const site = siteOfInitialiser(declared);
  if (!site || seen.includes(site.node)) return false;
  const { shape, node } = site;
  const root = rootOf(node);
  const { packageName = "", packageFolder } = namedAt({ shape, node: root })?.module ?? {};
  if (!packageFolder)
    return root.type === "Identifier" && isOnlyMemory(shape.resolve(root.name, root.start), [...seen, node]);
  if (packageName === "better-sqlite3") return /\(\s*(["']:memory:["'].*)?\)$/.test(shape.ast.textOf(node));
  return !isStatelessMaker(packageName) && (isPureMaker(packageName) || onlyComputes(packageFolder));
}

/** The whole chain that starts at a use of a variable, if it is there to change the variable's value. */
export function changingChain(
  declared: Declared,
  use: Node,
  isDiscarded: (node: Node) => boolean,
): Node | undefined {
  const { shape } = declared;
  const { ast } = shape;
  const isCallback = (node: Node): boolean =>
    isFunction(node) || (node.type === "Identifier" && !!functionNamed({ shape, node }, node.name));
  let [end, method] = [use, undefined as string | undefined];
  for (const { parent, child } of ast.ancestors(use)) {
    if (parent.type === "MemberExpression" && parent.object === child)
      method = keyName(parent.property, parent.computed);
    else if (parent.type !== "CallExpression" || !isCallee(ast, child)) break;
    else if (parent.arguments.some(isCallback)) return undefined;
    end = parent;
  }
  if (end.type !== "CallExpression" || method === undefined || ONLY_LOOKS.test(method)) return undefined;
  return (isDiscarded(end) || WRITES_SQL.test(ast.textOf(end))) && isOnlyMemory(declared) ? end : undefined;
}
