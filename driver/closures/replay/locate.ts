// Finds the expression that made a value, and checks that running it again would make the same one.
import { type Ast, identifierOf, isCallee, keyName, memberChain, type Node } from "../syntax/ast.js";
import { findExport, type Imported, importOf, loadIn, type Site, userModule } from "../program/imports.js";
import { type Declared, type ScriptShape, WHOLE_MODULE } from "../program/script-shape.js";
import { changesMember, isMutator } from "../syntax/usage.js";
import { findUnrepeatable, isUnrepeatable } from "./repeatable.js";

/** Why a value cannot be made again. The message continues "…, but". */
export class NotReplayable extends Error {}

/** The value is at `path` within what an expression or a package gives. */
export type Located = { path: string[] } & (
  { site: Site } | { from: ScriptShape; load: Imported } | { module: ScriptShape }
);

export function locateVariable(declared: Declared, path: string[]): Located {
  const { shape, variable } = declared;
  checkUnchanged(declared, path[0]);
  const imported = importOf(declared);
  if (imported) return locateImport(shape, imported, path);
  const node = variable.defs[0]?.node as Node | undefined;
  if (variable.defs[0]?.type === "Parameter")
    throw new NotReplayable(`${variable.name} is a parameter, and has no initialiser to run again`);
  if (node?.type === "FunctionDeclaration" || node?.type === "ClassDeclaration")
    return { site: { shape, node }, path };
  const inPattern = node?.type === "VariableDeclarator" && node.init && pathInPattern(node.id, variable.name);
  if (!inPattern) throw new NotReplayable(`${variable.name} has no initialiser to run again`);
  return locate({ shape, node: node.init as Node }, [...inPattern, ...path]);
}

export function locate(site: Site, path: string[]): Located {
  const { shape, node } = site;
  const load = loadIn(site);
  if (load) return locateImport(shape, load, path);
  const declared = node.type === "Identifier" && shape.resolve(node.name, node.start);
  if (declared && declared.variable.defs.length > 0) return locateVariable(declared, path);
  const name = node.type === "MemberExpression" ? keyName(node.property, node.computed) : undefined;
  if (node.type === "MemberExpression" && name !== undefined && !isUnrepeatable(site))
    return locate({ shape, node: node.object }, [name, ...path]);
  const inner = path.length > 0 && partOfLiteral(node, path[0]);
  if (inner) return locate({ shape, node: inner }, path.slice(1));

  const varying = findUnrepeatable(site);
  if (varying) throw new NotReplayable(`its initialiser uses ${varying}, which would differ on a worker`);
  return { site, path };
}

function locateImport(from: ScriptShape, load: Imported, rest: string[]): Located {
  const path = [...load.path, ...rest];
  const module = userModule(from, load);
  if (!module) return { from, load, path };
  const named = path.length > 0 && findExport(module, path[0]);
  if (named) return locate(named, path.slice(1));
  const whole = module.exports.get(WHOLE_MODULE);
  const isDefault = load.kind !== "require" && path[0] === "default";
  if (
    whole &&
    (isDefault ||
      (path.length === 0 && load.kind === "require" && !module.ast.textOf(whole).startsWith("__toCommonJS")))
  ) {
    return locate({ shape: module, node: whole }, path.slice(isDefault ? 1 : 0));
  }
  if (path.length === 0) return { module, path };
  throw new NotReplayable(`where ${load.specifier} gets ${path[0]} from cannot be told`);
}

function partOfLiteral(node: Node, key: string): Node | null | undefined {
  if (node.type === "ArrayExpression")
    return node.elements.some((each) => each?.type === "SpreadElement")
      ? undefined
      : node.elements[Number(key)];
  if (node.type !== "ObjectExpression") return undefined;
  // A spread or a computed key may override what comes before it.
  const last = node.properties.findLast(
    (part) => part.type !== "Property" || (keyName(part.key, part.computed) ?? key) === key,
  );
  return last?.type === "Property" && !last.computed && last.kind === "init" && !last.method
    ? last.value
    : undefined;
}

function pathInPattern(pattern: Node | null, name: string): string[] | undefined {
  if (pattern?.type === "Identifier") return pattern.name === name ? [] : undefined;
  const parts: [string | undefined, Node | null][] =
    pattern?.type === "ArrayPattern"
      ? pattern.elements.map((element, index) => [String(index), element])
      : pattern?.type === "ObjectPattern"
        ? pattern.properties.flatMap((part) =>
            part.type === "Property" ? [[keyName(part.key, part.computed), part.value]] : [],
          )
        : [];
  for (const [key, part] of parts) {
    const inner = pathInPattern(part, name);
    if (inner && key !== undefined) return [key, ...inner];
  }
  return undefined;
}

/** Refuses a variable that the script assigns to again, or whose value it visibly changes. Of a module, only `member` counts. */
export function checkUnchanged(declared: Declared, member?: string): void {
  const { shape, variable } = declared;
  const { ast } = shape;
  const imported = importOf(declared);
  // What the program does to a package, `setup` is expected to do on the worker.
  if (imported && !userModule(shape, imported)) return;
  for (const reference of variable.references) {
    const node = identifierOf(reference);
    if (reference.isWrite() && !reference.init)
      throw new NotReplayable(`${variable.name} is assigned to after its declaration`);
    const { path, end } = memberChain(ast, node);
    if (imported?.path.length === 0 && (path.length < 2 || path[0] !== member)) continue;
    const isStatement = isCallee(ast, end) && isDiscarded(ast, ast.parentOf(end));
    if (changesMember(ast, node) || (isStatement && isMutator(path.at(-1) ?? ""))) {
      throw new NotReplayable(`the program changes it, with ${ast.textOf(ast.parentOf(end)).slice(0, 60)}`);
    }
  }
}

/** Whether nothing uses an expression's result, so that it is there for its effect. */
function isDiscarded(ast: Ast, node: Node): boolean {
  const parent = ast.parentOf(node);
  switch (parent.type) {
    case "ExpressionStatement":
      return true;
    case "AwaitExpression":
    case "ChainExpression":
    case "SequenceExpression":
      return isDiscarded(ast, parent);
    case "UnaryExpression":
      return parent.operator === "void";
    case "LogicalExpression":
      return parent.right === node && isDiscarded(ast, parent);
    case "ConditionalExpression":
      return parent.test !== node && isDiscarded(ast, parent);
    case "MemberExpression": {
      // The start of a chain, as in cache.set(a, 1).set(b, 2).
      const isChained = isCallee(ast, parent) && isMutator(keyName(parent.property, parent.computed) ?? "");
      return isChained && isDiscarded(ast, ast.parentOf(parent));
    }
    case "ArrowFunctionExpression": {
      const call = ast.parentOf(parent);
      return call.type === "CallExpression" && ast.textOf(call.callee).endsWith(".forEach");
    }
    default:
      return false;
  }
}
