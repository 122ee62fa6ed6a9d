import type { Scope, Variable } from "eslint-scope";
import { type Place, type Script, sourceOf } from "../runtime/scripts.js";
import {
  type Ast,
  descendantsOf,
  identifierOf,
  isCallee,
  isFunction,
  isNameHelper,
  keyName,
  type Node,
  type NodeOf,
  stringOf,
  tryParse,
} from "../syntax/ast.js";

/** A variable as its script declares it. */
export interface Declared {
  shape: ScriptShape;
  variable: Variable;
}

/** Stands among the exports for `module.exports = value`. */
export const WHOLE_MODULE = "module.exports";

const shapes = new Map<Script, ScriptShape | undefined>();

/** Parses a whole script. Only the rare questions need this: most captures read one function's text. */
export function scriptShape(script: Script | undefined): ScriptShape | undefined {
  if (!script) return undefined;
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

const REPL: Script = {
  id: "repl",
  url: "REPL",
  file: undefined,
  isModule: false,
  sourceMapUrl: undefined,
  start: { line: 0, column: 0 },
};
let transcript: ScriptShape | undefined;

/** V8 forgets the earlier inputs of Node's REPL, but the REPL keeps them. */
export function replTranscript(): ScriptShape | undefined {
  if (!(Reflect.get(process, "moduleLoadList") as string[]).includes("NativeModule repl")) return undefined;
  const text =
    (process.getBuiltinModule("node:repl") as { repl?: { lines: string[] } }).repl?.lines.join("\n") ?? "";
  if (transcript?.ast.text !== text) {
    const ast = tryParse(text);
    transcript = ast && new ScriptShape(REPL, ast);
  }
  return transcript;
}

export class ScriptShape {
  /** What the script exports, as ESM or as CommonJS: a variable's name, or any other expression. */
  readonly exports = new Map<string, Node>();
  /** A bundle has tens of thousands of scopes, too many to go through for each name. */
  private readonly scopesByName = new Map<string, Scope[]>();

  constructor(
    readonly script: Script,
    readonly ast: Ast,
  ) {
    for (const node of ast.nodes) this.readExport(node);
    for (const scope of ast.scopes.scopes) {
      for (const name of scope.set.keys()) {
        if (!this.scopesByName.has(name)) this.scopesByName.set(name, []);
        this.scopesByName.get(name)?.push(scope);
      }
    }
  }

  resolve(name: string, offset: number): Declared | undefined {
    const surrounds = ({ block }: Scope): boolean => {
      const { type, start, end } = block as Node;
      return type === "Program" || (start < offset && offset < end);
    };
    const variable = this.scopesByName.get(name)?.findLast(surrounds)?.set.get(name);
    if (variable) return { shape: this, variable };
    return this.script.file || this.script === REPL ? undefined : replTranscript()?.resolve(name, 0);
  }

  /** Whether a node runs at most once, so that a scope which it opens exists only once. */
  runsOnce(node: Node, callers: readonly Node[] = []): boolean {
    const { ast } = this;
    for (const around of [node, ...[...ast.ancestors(node)].map(({ parent }) => parent)]) {
      if (/^(For|While|DoWhile|Class)/.test(around.type)) return false;
      if (!isFunction(around) || isModuleWrapper(around)) continue;
      if (around.type === "ArrowFunctionExpression" && isCallee(ast, around)) continue;
      if (around.type !== "FunctionDeclaration" || callers.includes(around)) return false;
      const uses =
        this.resolve(around.id?.name ?? "", around.start)?.variable.references.map(identifierOf) ?? [];
      const calls = uses.filter((use) => !this.isNaming(use));
      const isExported = ast.parentOf(around).type.startsWith("Export");
      return (
        !isExported &&
        calls.length === 1 &&
        isCallee(ast, calls[0]) &&
        this.runsOnce(calls[0], [...callers, around])
      );
    }
    return true;
  }

  /** The function in whose own body an offset lies. Undefined at the top level. */
  functionAt(offset: number): Node | undefined {
    return this.ast.nodes.findLast((node) => isFunction(node) && node.start < offset && offset < node.end);
  }

  /** The `f` in the `__name(f, "f")` that tsx adds. */
  isNaming(use: Node): boolean {
    const call = this.ast.parentOf(use);
    return call.type === "CallExpression" && isNameHelper(this.ast.textOf(call.callee));
  }

  /** The text of the class around `offset` that declares a #private name. */
  classDeclaring(name: string, offset: number): string | undefined {
    const declares = (member: Node): boolean => "key" in member && keyName(member.key, false) === name;
    const body = this.ast.nodes.findLast(
      (node) =>
        node.type === "ClassBody" && node.start < offset && offset < node.end && node.body.some(declares),
    );
    return body && this.ast.textOf(this.ast.parentOf(body));
  }

  private readExport(node: Node): void {
    const { ast, exports } = this;
    if (node.type === "ExportNamedDeclaration") {
      for (const { exported, local } of node.source ? [] : node.specifiers)
        exports.set(keyName(exported, false) ?? "", local);
      const declared = node.declaration
        ? ast.scopes.getDeclaredVariables(node.declaration as Scope["block"])
        : [];
      for (const { name, identifiers, scope } of declared) {
        if (scope.type === "module") exports.set(name, identifiers[0] as Node);
      }
    } else if (node.type === "ExportDefaultDeclaration") {
      exports.set("default", node.declaration as Node);
    } else if (node.type === "CallExpression") {
      this.readCompiledExport(node);
    } else if (node.type === "AssignmentExpression") {
      const target = ast.textOf(node.left);
      const name = /^(?:module\.)?exports\.([\w$]+)$/.exec(target)?.[1];
      if (name) exports.set(name, node.right);
      if (target === "module.exports") exports.set(WHOLE_MODULE, node.right);
      if (target !== "module.exports" || node.right.type !== "ObjectExpression") return;
      for (const part of node.right.properties) {
        if (part.type === "Property") exports.set(keyName(part.key, part.computed) ?? "", part.value);
      }
    }
  }

  /** esbuild and vitest turn each export into a function that returns the variable. */
  private readCompiledExport({ callee, arguments: args }: NodeOf<"CallExpression">): void {
    const add = (name: string | undefined, getter: Node | undefined): void => {
      const inside = getter ? descendantsOf(getter).filter(({ start }) => start > getter.start) : [];
      const returned = inside.find((node) => node.type === "ReturnStatement")?.argument ?? inside.at(0);
      if (name !== undefined && returned) this.exports.set(name, returned);
    };
    const helper = callee.end - callee.start < 30 ? this.ast.textOf(callee) : "";
    if (helper === "__vite_ssr_exportName__") add(stringOf(args[0]), args[1]);
    if (
      helper === "Object.defineProperty" &&
      args.length === 3 &&
      /^(exports|__vi\w+)$/.test(this.ast.textOf(args[0]))
    )
      add(stringOf(args[1]), args[2]);
    if (helper === "__export" && args.at(1)?.type === "ObjectExpression") {
      for (const part of (args[1] as NodeOf<"ObjectExpression">).properties)
        if (part.type === "Property") add(keyName(part.key, false), part.value);
    }
  }
}

/** vitest runs each module as the body of a function. */
function isModuleWrapper(node: Node): boolean {
  const first = node.type === "ArrowFunctionExpression" ? node.params.at(0) : undefined;
  return first?.type === "Identifier" && first.name.startsWith("__vite_ssr_");
}
