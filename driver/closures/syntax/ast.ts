import { createRequire } from "node:module";
import type * as Acorn from "acorn";
import type * as EslintScope from "eslint-scope";
import { mainGlobal } from "../../../base/launch.js";
import type { Program } from "estree";

export type Node = Acorn.AnyNode;
export type NodeOf<Type extends Node["type"]> = Extract<Node, { type: Type }>;

// Loaded on first use: a job that passes no function never needs them.
const require = createRequire(import.meta.url);

/** A parsed text, with each node's parent and its scopes. */
export class Ast {
  readonly program: Acorn.Program;
  readonly scopes: EslintScope.ScopeManager;
  /** In source order. */
  readonly nodes: Node[] = [];
  private readonly parents = new Map<Node, Node>();

  /** Throws a SyntaxError. The text may be a piece of a script, which uses what surrounds it. */
  constructor(
    readonly text: string,
    readonly sourceType: "module" | "script",
  ) {
    this.program = (require("acorn") as typeof Acorn).parse(text, {
      ecmaVersion: "latest",
      sourceType,
      ranges: true,
      allowReturnOutsideFunction: true,
      allowAwaitOutsideFunction: sourceType === "module",
      allowSuperOutsideMethod: true,
      checkPrivateFields: false,
    });
    this.scopes = (require("eslint-scope") as typeof EslintScope).analyze(
      this.program as unknown as Program,
      {
        ecmaVersion: 2026,
        sourceType,
        nodejsScope: sourceType === "script",
        ignoreEval: true,
        fallback: "iteration",
      },
    );
    this.link(this.program);
  }

  parentOf(node: Node): Node {
    return this.parents.get(node) ?? this.program;
  }

  /** Each node around this one, innermost first, and the child through which it was reached. */
  *ancestors(node: Node): Generator<{ parent: Node; child: Node }> {
    for (let child = node, parent; (parent = this.parents.get(child)); child = parent)
      yield { parent, child };
  }

  textOf(node: Node): string {
    return this.text.slice(node.start, node.end);
  }

  private link(node: Node): void {
    this.nodes.push(node);
    for (const child of childrenOf(node)) {
      this.parents.set(child, node);
      this.link(child);
    }
  }
}

function childrenOf(node: Node): Node[] {
  const parts = Object.values(node).flat() as (Node | null)[];
  return parts.filter((part): part is Node => typeof part?.type === "string");
}

/** Each before its own children. */
export function descendantsOf(node: Node): Node[] {
  return childrenOf(node).flatMap((child) => [child, ...descendantsOf(child)]);
}

/** Parses as a module, which is strict, and failing that as a script. */
export function tryParse(text: string): Ast | undefined {
  for (const sourceType of ["module", "script"] as const) {
    try {
      return new Ast(text, sourceType);
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof mainGlobal.SyntaxError)) throw error;
    }
  }
  return undefined;
}

export function identifierOf(reference: EslintScope.Reference): NodeOf<"Identifier"> {
  return reference.identifier as unknown as NodeOf<"Identifier">;
}

export function isFunction(node: Node): boolean {
  return node.type.includes("Function");
}

/** The helper in the `__name(f, "f")` with which esbuild keeps a function's name. */
export function isNameHelper(name: string): boolean {
  return /^__name\d*$/.test(name);
}

export function stringOf(node: Node | null | undefined): string | undefined {
  if (node?.type === "Literal" && typeof node.value === "string") return node.value;
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0)
    return node.quasis[0].value.cooked ?? undefined;
  return undefined;
}

/** The name in `a.name`, `a.#name`, `{ name: 1 }` or `a["name"]`; undefined when it is worked out at run time. */
export function keyName(key: Node, computed: boolean): string | undefined {
  if (key.type === "PrivateIdentifier") return `#${key.name}`;
  if (key.type === "Identifier") return computed ? undefined : key.name;
  const name = key.type === "Literal" ? String(key.value) : undefined;
  return name?.startsWith("#") ? undefined : name;
}

/** Follows `node.a.b` outwards, as far as the names are known. */
export function memberChain(ast: Ast, node: Node): { path: string[]; end: Node } {
  const path: string[] = [];
  let end = node;
  for (const { parent, child } of ast.ancestors(node)) {
    if (parent.type === "MemberExpression" && parent.object === child) {
      const name = keyName(parent.property, parent.computed);
      if (name === undefined) break;
      path.push(name);
    } else if (parent.type !== "ChainExpression") break;
    end = parent;
  }
  return { path, end };
}

export function isCallee(ast: Ast, node: Node): boolean {
  const parent = ast.parentOf(node);
  return (
    (parent.type === "CallExpression" && parent.callee === node) ||
    (parent.type === "TaggedTemplateExpression" && parent.tag === node)
  );
}

/** Whether the node is assigned to, updated or deleted. */
export function isTarget(ast: Ast, node: Node): boolean {
  const parent = ast.parentOf(node);
  switch (parent.type) {
    case "AssignmentExpression":
    case "AssignmentPattern":
    case "ForInStatement":
    case "ForOfStatement":
      return parent.left === node;
    case "UnaryExpression":
      return parent.operator === "delete";
    case "Property":
      return parent.value === node && ast.parentOf(parent).type === "ObjectPattern";
    default:
      return ["UpdateExpression", "ArrayPattern", "RestElement"].includes(parent.type);
  }
}
