// Tells a comparator from a key function, since JavaScript lets either be called as the other.
import type { Scope } from "eslint-scope";
import { type Ast, identifierOf, isFunction, type Node, tryParse } from "./ast.js";

type AnyFunction = (...args: never[]) => unknown;

/** For where either is taken. `parseInt` has a second parameter, which it does not need. */
export function isKeyFunction(f: AnyFunction): boolean {
  return f.length === 1 ? !readsFurtherArguments(f) : f === parseInt;
}

/** Through a rest parameter or `arguments`, which `length` does not count. */
function readsFurtherArguments(f: AnyFunction): boolean {
  const { params = [], scope } = parsed(f) ?? {};
  const rest = params.at(1);
  const uses = rest?.type === "RestElement" ? usesOf(rest.argument, scope) : [];
  return uses.length > 0 || (!rest && Boolean(scope?.set.get("arguments")?.references.length));
}

function parsed(f: AnyFunction): { ast: Ast; params: Node[]; scope: Scope | undefined } | undefined {
  const source = Function.prototype.toString.call(f);
  const ast = tryParse(`(${source}\n)`) ?? tryParse(`({${source}\n})`);
  const root = ast?.nodes.find(isFunction);
  if (!ast || !root || !("params" in root)) return undefined;
  const scope = ast.scopes.scopes.find(
    ({ block, type }) => (block as unknown) === root && type === "function",
  );
  return { ast, params: root.params, scope };
}

/** For where only a key function is taken: whether `f` plainly needs a second record. */
export function isComparator(f: AnyFunction): boolean {
  if (f.length < 2) return false;
  if (/compar|cmp|^(a|de)scending$/i.test(f.name)) return true;
  const source = Function.prototype.toString.call(f);
  // The `compare` of an Intl.Collator has no name.
  if (source.endsWith("{ [native code] }")) return f.name === "";
  const found = parsed(f);
  if (!found) return false;
  const { ast, params, scope } = found;
  const [first, second] = params.map((parameter) => usesOf(parameter, scope));
  if (params[1].type !== "Identifier") return true;
  // A key function may have an optional parameter, which it checks. A comparator checks both alike.
  const isChecked = (uses: Node[]): boolean => uses.some((use) => isPresenceCheck(ast, use));
  return second.length > 0 && (!isChecked(second) || (isChecked(first) && first.length === second.length));
}

function usesOf(parameter: Node, scope: Scope | undefined): Node[] {
  const variable = parameter.type === "Identifier" ? scope?.set.get(parameter.name) : undefined;
  return variable?.references.map(identifierOf) ?? [];
}

function isPresenceCheck(ast: Ast, use: Node): boolean {
  const parent = ast.parentOf(use);
  switch (parent.type) {
    case "BinaryExpression":
      return [parent.left, parent.right].some((side) => /^(undefined|null|void 0)$/.test(ast.textOf(side)));
    case "LogicalExpression":
    case "AssignmentExpression":
      return parent.left === use;
    case "UnaryExpression":
      return parent.operator === "!" || parent.operator === "typeof";
    case "IfStatement":
    case "ConditionalExpression":
      return parent.test === use;
    case "MemberExpression":
      return parent.optional && parent.object === use;
    case "SpreadElement":
      return ast.parentOf(parent).type === "ObjectExpression";
    default:
      return false;
  }
}
