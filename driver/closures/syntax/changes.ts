// What a function's text shows that it may change. Whatever is not known to be harmless counts as a change.
import {
  type Ast,
  identifierOf,
  isCallee,
  isFunction,
  isTarget,
  keyName,
  type Node,
  type NodeOf,
} from "./ast.js";

export interface Changes {
  /** Any object, such as one that it has yielded before. */
  objects: boolean;
  /** An object that may have come to it as an argument. */
  arguments: boolean;
}

/** Methods of the built-in types that change nothing. */
const READS = new RegExp(
  "^(at|charAt|charCodeAt|codePointAt|concat|endsWith|entries|equals|every|exec|filter|find\\w*|flat|flatMap|forEach|" +
    "from\\w*|get\\w*|has|hasOwn\\w*|includes|indexOf|is|is[A-Z]\\w*|join|keys|lastIndexOf|localeCompare|map|match|" +
    "matchAll|normalize|padEnd|padStart|reduce|reduceRight|repeat|replace|replaceAll|search|slice|some|split|" +
    "startsWith|subarray|substr|substring|test|then|catch|finally|to[A-Z]\\w*|trim\\w*|valueOf|values|with)$",
);
/** Those of them that return a new array. */
const MAKES = /^(concat|filter|flat|flatMap|from|keys|values|entries|map|split|to(Sorted|Reversed|Spliced))$/;
/** No method of these changes what it is given. */
const PURE_GLOBALS = /^(Math|JSON|Number|String|BigInt|Date|Array|Buffer|Promise|console)$/;
/** Their methods change what they are given, and can be passed on uncalled. */
const REFLECTING_GLOBALS = /^(Object|Reflect|Atomics|crypto)$/;

export function changesIn(ast: Ast, root: Node): Changes {
  const changes = { objects: false, arguments: false };
  for (const node of ast.nodes) {
    if (node.type !== "MemberExpression" || node.start < root.start) continue;
    changes.arguments ||= changesInPassing(ast, root, node);
    if (!mayChange(ast, node)) continue;
    changes.objects = true;
    changes.arguments ||= !isOwn(ast, root, node.object) && !setsUpInstance(ast, node);
  }
  return changes;
}

function mayChange(ast: Ast, member: NodeOf<"MemberExpression">): boolean {
  if (isTarget(ast, member)) return true;
  const holder = member.object.type === "Identifier" ? member.object.name : "";
  const name = keyName(member.property, member.computed);
  if (PURE_GLOBALS.test(holder) || (name !== undefined && READS.test(name))) return false;
  const parent = ast.parentOf(member);
  return (
    REFLECTING_GLOBALS.test(holder) || isCallee(ast, parent.type === "ChainExpression" ? parent : member)
  );
}

/** A search moves the `lastIndex` of its expression, `copy` fills its argument, and a view of a buffer writes to it. */
function changesInPassing(ast: Ast, root: Node, member: NodeOf<"MemberExpression">): boolean {
  const name = keyName(member.property, member.computed) ?? "";
  const isOthers = (node: Node): boolean => !/Literal$/.test(node.type) && !isOwn(ast, root, node);
  if (/^(test|exec|buffer)$/.test(name))
    return (name === "buffer" || isCallee(ast, member)) && isOthers(member.object);
  const call = ast.parentOf(member);
  const first = call.type === "CallExpression" && call.callee === member ? call.arguments.at(0) : undefined;
  return first !== undefined && /^(match|replace|replaceAll|copy)$/.test(name) && isOthers(first);
}

/** Whether it is `this.name = …` in the constructor of a class. */
function setsUpInstance(ast: Ast, member: NodeOf<"MemberExpression">): boolean {
  if (member.object.type !== "ThisExpression" || !isTarget(ast, member)) return false;
  const around = ast.nodes.filter(
    (node) => isFunction(node) && node.start <= member.start && member.end <= node.end,
  );
  const innermost = around.sort((a, b) => b.start - a.start).at(0);
  const definition = innermost && ast.parentOf(innermost);
  return definition?.type === "MethodDefinition" && definition.kind === "constructor";
}

/** Whether the expression is an object that the function has made or captured, and so is no part of an argument. */
function isOwn(ast: Ast, root: Node, node: Node): boolean {
  if (node.type !== "Identifier") return isNew(node);
  const references = ast.scopes.scopes.flatMap((scope) => scope.references);
  const variable = references.find((each) => identifierOf(each) === node)?.resolved;
  if (!variable || (variable.scope.block as Node).start < root.start) {
    const isAssigned = references.some((each) => each.identifier.name === node.name && each.isWrite());
    return !isAssigned && !REFLECTING_GLOBALS.test(node.name);
  }
  const [definition] = variable.defs;
  const declarator =
    definition?.type === "Variable" && (definition.node as unknown as NodeOf<"VariableDeclarator">);
  if (!declarator || declarator.id.type !== "Identifier" || !declarator.init) return false;
  return variable.references.every((each) => !each.isWrite() || isNew(each.writeExpr as Node | null));
}

function isNew(node: Node | null): boolean {
  switch (node?.type) {
    case "ArrayExpression":
    case "ObjectExpression":
    case "NewExpression":
      return true;
    case "CallExpression": {
      const { callee } = node;
      return (
        callee.type === "MemberExpression" && MAKES.test(keyName(callee.property, callee.computed) ?? "")
      );
    }
    default:
      return false;
  }
}
