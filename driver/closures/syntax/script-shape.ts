import type { Scope, Variable } from "eslint-scope";
import { type Place, type Script, sourceOf } from "../runtime/scripts.js";
import { type Ast, identifierOf, isCallee, isFunction, keyName, type Node, tryParse } from "./ast.js";

/** A variable as its script declares it. */
export interface Declared {
  shape: ScriptShape;
  variable: Variable;
}

const shapes = new Map<Script, ScriptShape | undefined>();

/** Parses a whole script. Only the rare questions need this: most captures read one function's text. */
export function scriptShape(script: Script): ScriptShape | undefined {
  if (!shapes.has(script)) {
    const ast = tryParse(sourceOf(script));
    shapes.set(script, ast && new ScriptShape(script, ast));
  }
  return shapes.get(script);
}

/** The variable that a name means for the function or expression that starts at `place`. */
export function declarationAt(place: Place | undefined, name: string): Declared | undefined {
  return place && scriptShape(place.script)?.resolve(name, place.offset);
}

export class ScriptShape {
  /** What the script exports, as ESM or as CommonJS: a variable's name, or any other expression. */
  readonly exports = new Map<string, Node>();

  constructor(
    readonly script: Script,
    readonly ast: Ast,
  ) {
    for (const node of ast.nodes) this.readExport(node);
  }

  resolve(name: string, offset: number): Declared | undefined {
    const surrounds = ({ block }: Scope): boolean => {
      const { type, start, end } = block as Node;
      return type === "Program" || (start < offset && offset < end);
    };
    const variable = this.ast.scopes.scopes.findLast((scope) => surrounds(scope) && scope.set.has(name))?.set.get(name);
    return variable && { shape: this, variable };
  }

  /** Whether a node runs at most once, so that a scope which it opens exists only once. */
  runsOnce(node: Node, callers: readonly Node[] = []): boolean {
    const { ast } = this;
    for (const around of [node, ...[...ast.ancestors(node)].map(({ parent }) => parent)]) {
      if (/^(For|While|DoWhile|Class)/.test(around.type)) return false;
      if (!isFunction(around) || isModuleWrapper(around)) continue;
      if (around.type === "ArrowFunctionExpression" && isCallee(ast, around)) continue;
      if (around.type !== "FunctionDeclaration" || callers.includes(around)) return false;
      const uses = this.resolve(around.id?.name ?? "", around.start)?.variable.references.map(identifierOf) ?? [];
      const calls = uses.filter((use) => !this.isNaming(use));
      const isExported = ast.parentOf(around).type.startsWith("Export");
      return !isExported && calls.length === 1 && isCallee(ast, calls[0]) && this.runsOnce(calls[0], [...callers, around]);
    }
    return true;
  }

  /** The `f` in the `__name(f, "f")` that tsx adds. */
  isNaming(use: Node): boolean {
    const call = this.ast.parentOf(use);
    return call.type === "CallExpression" && /^__name\d*$/.test(this.ast.textOf(call.callee));
  }

  /** The names under which the script exports a variable. */
  exportedNames(variable: Variable): string[] {
    return [...this.exports]
      .filter(([, node]) => node.type === "Identifier" && this.resolve(node.name, node.start)?.variable === variable)
      .map(([name]) => name);
  }

  private readExport(node: Node): void {
    const { ast, exports } = this;
    if (node.type === "ExportNamedDeclaration") {
      for (const { exported, local } of node.source ? [] : node.specifiers) exports.set(keyName(exported, false) ?? "", local);
      const declared = node.declaration ? ast.scopes.getDeclaredVariables(node.declaration as Scope["block"]) : [];
      for (const { name, identifiers, scope } of declared) {
        if (scope.type === "module") exports.set(name, identifiers[0] as Node);
      }
    } else if (node.type === "ExportDefaultDeclaration") {
      exports.set("default", node.declaration as Node);
    } else if (node.type === "AssignmentExpression") {
      const target = ast.textOf(node.left);
      const name = /^(?:module\.)?exports\.([\w$]+)$/.exec(target)?.[1];
      if (name) exports.set(name, node.right);
      if (target !== "module.exports" || node.right.type !== "ObjectExpression") return;
      for (const part of node.right.properties) {
        if (part.type === "Property") exports.set(keyName(part.key, part.computed) ?? "", part.value);
      }
    }
  }
}

/** vitest runs each module as the body of a function. */
function isModuleWrapper(node: Node): boolean {
  const first = node.type === "ArrowFunctionExpression" ? node.params.at(0) : undefined;
  return first?.type === "Identifier" && first.name.startsWith("__vite_ssr_");
}
