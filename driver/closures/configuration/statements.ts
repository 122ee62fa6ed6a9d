// Finds where the program loads packages, assigns to their members and calls their functions.
import { existsSync, readFileSync } from "node:fs";
import { isFlashoverFile, packageFolderOf } from "../modules/ownership.js";
import { resolveFile } from "../modules/packages.js";
import { fileOfShape, type Imported, loadIn, type Site } from "../program/imports.js";
import { replTranscript, scriptShape, type ScriptShape } from "../program/script-shape.js";
import { loadedScripts, sourceOf, withDebugger } from "../runtime/scripts.js";
import { siteOf, sourceLineOf } from "../runtime/source-maps.js";
import { isTarget, keyName, type Node } from "../syntax/ast.js";
import { type Named, namedAt, namedBy } from "./addresses.js";

export interface Statement extends Site {
  /** An "effect" is an import whose exports are not used. A "fill" assigns to members whose names the text does not give. */
  kind: "import" | "effect" | "assign" | "fill" | "call";
  target: Named;
}

const BARE_IMPORT = /(^|[;\n])\s*(import\s*|require\(|await import\()["'][^.]/;

const statements = new WeakMap<ScriptShape, Statement[]>();

/** Those of the scripts that mention one of the packages, in the order in which the scripts run. */
export function statementsAbout(names: readonly string[]): Statement[] {
  const scripts = withDebugger(() =>
    loadedScripts().filter((script) => {
      const { file } = script;
      if (!file || packageFolderOf(file) || isFlashoverFile(file)) return false;
      const source = sourceOf(script);
      return names.some((name) => source.includes(name)) || BARE_IMPORT.test(source);
    }),
  );
  const shapes = [...scripts.map(scriptShape), replTranscript()].filter((shape) => shape !== undefined);
  return inRunningOrder(shapes).flatMap((shape) => {
    const found = statements.get(shape) ?? shape.ast.nodes.flatMap((node) => statementAt(shape, node) ?? []);
    statements.set(shape, found);
    return found;
  });
}

function statementAt(shape: ScriptShape, node: Node): Statement | undefined {
  const { ast } = shape;
  const about = (kind: Statement["kind"], target: Named | undefined, at = node): Statement | undefined =>
    target && { shape, node: at, kind, target };
  const named = (part: Node): Named | undefined => namedAt({ shape, node: part });

  const load = loadOf({ shape, node });
  if (load) return about(isUnused({ shape, node }) ? "effect" : "import", namedBy(shape, load));
  if (node.type === "MemberExpression" && isTarget(ast, node)) {
    const isNamed = keyName(node.property, node.computed) !== undefined;
    return about(isNamed ? "assign" : "fill", named(isNamed ? node : node.object), ast.parentOf(node));
  }
  if (node.type !== "CallExpression") return undefined;
  const isAssign = node.callee.end - node.callee.start < 20 && ast.textOf(node.callee) === "Object.assign";
  if (isAssign && node.arguments.length > 0) return about("fill", named(node.arguments[0]));
  return about("call", named(node.callee) ?? chained(shape, node.callee));
}

/** The second `use` of `marked.use(a).use(b)`. */
function chained(shape: ScriptShape, callee: Node): Named | undefined {
  if (callee.type !== "MemberExpression" || callee.object.type !== "CallExpression") return undefined;
  const first = namedAt({ shape, node: callee.object.callee }) ?? chained(shape, callee.object.callee);
  const key = keyName(callee.property, callee.computed);
  const returnsItself = /^(use|extend|mixin|setOptions)$/.test(first?.path.at(-1) ?? "");
  return first && key && returnsItself ? { ...first, path: [...first.path.slice(0, -1), key] } : undefined;
}

function loadOf({ shape, node }: Site): Imported | undefined {
  if ("source" in node && node.source && node.type !== "ImportExpression")
    return { kind: "import", specifier: String(node.source.value), path: [] };
  return node.type === "AwaitExpression" ? undefined : loadIn({ shape, node });
}

function isUnused({ shape: { ast }, node }: Site): boolean {
  if (node.type === "ImportDeclaration") return node.specifiers.length === 0;
  const around = ast.parentOf(node);
  const user = around.type === "AwaitExpression" ? ast.parentOf(around) : around;
  // vitest and esbuild give even such an import a variable.
  if (user.type === "VariableDeclarator" && user.id.type === "Identifier")
    return ast.text.split(user.id.name).length === 2;
  return user.type === "ExpressionStatement";
}

/** A module runs after those that it imports. */
function inRunningOrder(shapes: readonly ScriptShape[]): ScriptShape[] {
  const [entered, order] = [new Set<ScriptShape>(), [] as ScriptShape[]];
  const visit = (shape: ScriptShape | undefined): void => {
    if (!shape || entered.has(shape)) return;
    entered.add(shape);
    for (const node of shape.ast.nodes) {
      const load = loadOf({ shape, node });
      const file =
        load && /^[./]/.test(load.specifier) && resolveFile({ ...load, kind: "require" }, fileOfShape(shape));
      if (file) visit(shapes.find(({ script }) => script.file === file));
    }
    order.push(shape);
  };
  shapes.forEach(visit);
  return order;
}

/** Where a statement is, and its text as the user wrote it. */
export function quote({ shape, node }: Site): { site: string; text: string } {
  const { script, ast } = shape;
  const source = sourceLineOf({ script, offset: node.start });
  const site = siteOf(source);
  if (!script.sourceMapUrl || !existsSync(source.file)) return { site, text: ast.textOf(node) };
  const rest = readFileSync(source.file, "utf8")
    .split("\n")
    .slice(source.line - 1)
    .join("\n")
    .slice(source.column - 1);
  let depth = 0;
  for (const { 0: mark, index } of rest.matchAll(/"(\\.|[^"\n])*"|'(\\.|[^'\n])*'|[([{}\]);\n]/g)) {
    if ("([{".includes(mark)) depth++;
    else if (")]}".includes(mark)) depth--;
    if (depth < 0 || (depth === 0 && ";\n".includes(mark)))
      return { site, text: rest.slice(0, index).trim() };
  }
  return { site, text: rest.trim() };
}
