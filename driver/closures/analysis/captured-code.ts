// A captured value as the planner reads it: its functions parsed, and their variables as they were when it was passed.
import type { Variable } from "eslint-scope";
import { type GraphNode, isRef, readBody, type Value } from "../../../task-handler/closures/graph.js";
import type { Capture } from "../capturer.js";
import {
  type Ast,
  identifierOf,
  isFunction,
  keyName,
  type Node,
  type NodeOf,
  tryParse,
} from "../syntax/ast.js";
import { isReassigned } from "../syntax/declarations.js";

export type FunctionSyntax = NodeOf<"ArrowFunctionExpression" | "FunctionExpression" | "FunctionDeclaration">;

/** The code of one node of the graph. */
export interface Script {
  readonly ast: Ast;
  readonly root: Node;
  /** By identifier. Null for a global. */
  readonly variables: ReadonlyMap<Node, Variable | null>;
  readonly bindings: ReadonlyMap<Variable, Value>;
}

export interface Callable {
  script: Script;
  syntax: FunctionSyntax;
}

const opened = new WeakMap<Capture, CapturedCode>();

export class CapturedCode {
  readonly root: Value;
  readonly nodes: readonly GraphNode[];
  private readonly scripts = new Map<GraphNode, Script | undefined>();

  static of(capture: Capture): CapturedCode {
    if (!opened.has(capture)) opened.set(capture, new CapturedCode(capture));
    return opened.get(capture) as CapturedCode;
  }

  private constructor(readonly capture: Capture) {
    ({ root: this.root, nodes: this.nodes } = readBody(capture.value.body));
  }

  nodeOf(value: Value | undefined): GraphNode | undefined {
    return isRef(value) ? this.nodes[value.$] : undefined;
  }

  /** A data property of a captured plain object or module. */
  propertyOf(value: Value | undefined, name: string): Value | undefined {
    const node = this.nodeOf(value);
    if (node?.kind !== "object" && node?.kind !== "view") return undefined;
    const property = node.properties?.find(([key]) => key === name);
    if (property) return property.length === 4 ? undefined : property[1];
    return node.kind === "view" ? this.propertyOf(node.of, name) : undefined;
  }

  scriptOf(node: GraphNode): Script | undefined {
    if (!this.scripts.has(node)) this.scripts.set(node, node.kind === "function" ? parse(node) : undefined);
    return this.scripts.get(node);
  }

  callableOf(value: Value | undefined): Callable | undefined {
    const node = this.nodeOf(value);
    const script = node && this.scriptOf(node);
    return script && isFunction(script.root) ? { script, syntax: script.root as FunctionSyntax } : undefined;
  }

  /** The captured value that an expression such as `config.column` always stands for. */
  valueOf(script: Script, node: Node): Value | undefined {
    if (node.type === "SequenceExpression") return this.valueOf(script, node.expressions.at(-1) as Node);
    if (node.type === "Identifier") {
      const variable = script.variables.get(node);
      return variable ? script.bindings.get(variable) : undefined;
    }
    if (node.type !== "MemberExpression" || this.capture.writesCaptured) return undefined;
    const name = keyName(node.property, node.computed);
    const value = name === undefined ? undefined : this.propertyOf(this.valueOf(script, node.object), name);
    // A package that is handed the object might change it.
    return this.capture.changes?.objects && this.nodeOf(value)?.kind !== "function" && !isRef(value)
      ? undefined
      : value;
  }

  /** The function that an expression always stands for: a literal, a local helper or a captured one. */
  calleeOf(script: Script, node: Node): Callable | undefined {
    if (isFunction(node)) return { script, syntax: node as FunctionSyntax };
    const captured = this.callableOf(this.valueOf(script, node));
    const variable = script.variables.get(node);
    if (captured || !variable || variable.defs.length !== 1 || isReassigned(variable)) return captured;
    const [{ type, node: definition }] = variable.defs;
    const declared = definition as unknown as Node;
    const value =
      declared.type === "VariableDeclarator" && declared.id.type === "Identifier"
        ? declared.init
        : type === "FunctionName" && declared;
    return value && isFunction(value) ? { script, syntax: value as FunctionSyntax } : undefined;
  }
}

/** The variable that an identifier in a pattern declares. */
export function variableDeclaredBy({ ast }: Script, identifier: Node): Variable | undefined {
  const declares = (variable: Variable): boolean => variable.identifiers.includes(identifier as never);
  return ast.scopes.scopes.flatMap((scope) => scope.variables).find(declares);
}

/** Shipped code is `const [its variables] = yield (the function)`, inside a generator. */
function parse({ code, bindings }: Extract<GraphNode, { kind: "function" }>): Script | undefined {
  const ast = tryParse(code);
  const declarator = ast?.nodes.find(
    (node) => node.type === "VariableDeclarator" && node.init?.type === "YieldExpression",
  );
  if (!ast || declarator?.type !== "VariableDeclarator" || declarator.id.type !== "ArrayPattern")
    return undefined;
  const references = ast.scopes.scopes.flatMap((scope) => scope.references);
  const variables = new Map<Node, Variable | null>(
    references.map((each) => [identifierOf(each), each.resolved]),
  );
  return {
    ast,
    root: (declarator.init as NodeOf<"YieldExpression">).argument as Node,
    variables,
    bindings: new Map(
      declarator.id.elements.map((name, i) => [variables.get(name as Node) as Variable, bindings[i]]),
    ),
  };
}
