// Follows imports from one of the user's scripts to another, in ESM, CommonJS and what tsx and vitest make of them.
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { isFlashoverFile, packageFolderOf } from "../modules/ownership.js";
import { resolveFile } from "../modules/packages.js";
import { loadedScripts } from "../runtime/scripts.js";
import { keyName, type Node, stringOf } from "../syntax/ast.js";
import type { Load } from "../syntax/function-shape.js";
import { type Declared, scriptShape, type ScriptShape } from "./script-shape.js";
import { externalIn, loadOfDefault } from "./webpack.js";

/** A module, or a member of it. */
export interface Imported {
  /** "interop" is an import that a compiler has turned into `require`. */
  kind: Load["kind"] | "interop";
  specifier: string;
  path: string[];
}

/** An expression or a declaration in a script. */
export interface Site {
  shape: ScriptShape;
  node: Node;
}

export function fileOfShape({ script }: ScriptShape): string {
  return script.file ?? join(process.cwd(), "input");
}

/** The module that an expression loads, if it does nothing else. */
export function loadIn({ shape, node }: Site): Imported | undefined {
  if (node.type === "AwaitExpression") return loadIn({ shape, node: node.argument });
  const call = node.type === "CallExpression" ? node : undefined;
  const callee = call?.callee.type === "Identifier" ? call.callee.name : "";
  if (call && /^(__(toESM|importStar|importDefault)|_interopRequire(Default|Wildcard))$/.test(callee)) {
    const inner = loadIn({ shape, node: call.arguments[0] });
    return inner && { ...inner, kind: "interop" };
  }
  const external = call && callee === "__webpack_require__" ? externalIn(shape, call) : undefined;
  if (external) return { kind: "interop", specifier: external, path: [] };
  const whole = loadOfDefault(shape, callee, node.start);
  const ofDefault = whole && loadIn({ shape, node: whole });
  if (ofDefault) return { ...ofDefault, path: ["default"] };
  const isImport = node.type === "ImportExpression" || /^__vite_ssr_(dynamic_)?import__$/.test(callee);
  const specifier = stringOf(node.type === "ImportExpression" ? node.source : call?.arguments[0]);
  return specifier !== undefined && (isImport || callee === "require")
    ? { kind: isImport ? "import" : "require", specifier, path: [] }
    : undefined;
}

/** What a variable imports, if that is all that it does. */
export function importOf({ shape, variable }: Declared): Imported | undefined {
  const [definition] = variable.defs;
  const node = definition?.node as Node | undefined;
  if (node?.type === "VariableDeclarator")
    return node.init && node.id.type === "Identifier" ? loadIn({ shape, node: node.init }) : undefined;
  if (definition?.type !== "ImportBinding" || !node) return undefined;
  const name =
    node.type === "ImportSpecifier"
      ? keyName(node.imported, false)
      : node.type === "ImportDefaultSpecifier"
        ? "default"
        : undefined;
  return {
    kind: "import",
    specifier: String(definition.parent.source.value),
    path: name === undefined ? [] : [name],
  };
}

/** The user's own module that a script loads. Undefined for a package, a builtin and Flashover. */
export function userModule(from: ScriptShape, { kind, specifier }: Imported): ScriptShape | undefined {
  const file = isBuiltin(specifier)
    ? undefined
    : resolveFile({ kind: kind === "import" ? kind : "require", specifier }, fileOfShape(from));
  if (!file || packageFolderOf(file) || isFlashoverFile(file)) return undefined;
  const scripts = loadedScripts().filter((script) => script.file === file);
  return scripts.map(scriptShape).find((shape) => shape && shape.ast.nodes.length > 1);
}

/** What a module exports under a name, through any re-exports. */
export function findExport(
  shape: ScriptShape,
  name: string,
  seen = new Set<ScriptShape>(),
): Site | undefined {
  const node = shape.exports.get(name);
  if (node || seen.has(shape)) return node && { shape, node };
  seen.add(shape);
  for (const [specifier, inner] of shape.ast.nodes.flatMap((each) => reexports(shape, each, name))) {
    const module = userModule(shape, { kind: "import", specifier, path: [] });
    const found = module && findExport(module, inner, seen);
    if (found) return found;
  }
  return undefined;
}

function reexports(shape: ScriptShape, node: Node, name: string): [specifier: string, name: string][] {
  if (node.type === "ExportAllDeclaration" && !node.exported) return [[String(node.source.value), name]];
  if (node.type === "ExportNamedDeclaration" && node.source) {
    const local = node.specifiers.find(({ exported }) => keyName(exported, false) === name)?.local;
    return local ? [[String(node.source.value), keyName(local, false) ?? ""]] : [];
  }
  if (node.type !== "CallExpression" || node.callee.type !== "Identifier") return [];
  if (!/^__(reExport|exportStar|vite_ssr_exportAll__)$/.test(node.callee.name)) return [];
  return node.arguments.flatMap((argument) => {
    const declared =
      argument.type === "Identifier" ? shape.resolve(argument.name, argument.start) : undefined;
    const imported = declared ? importOf(declared) : loadIn({ shape, node: argument });
    return imported ? [[imported.specifier, name] as [string, string]] : [];
  });
}

/** The variable itself, or for a named import the one that it follows. */
export function variableBehind(declared: Declared | undefined): Declared | undefined {
  const name = declared && importOf(declared)?.path[0];
  return name === undefined ? declared : (exportedVariable(declared, name) ?? declared);
}

/** The variable that is exported under `name` by the module that `importer` imports. */
export function exportedVariable(importer: Declared | undefined, name: string): Declared | undefined {
  const imported = importer && importOf(importer);
  const module = imported && userModule(importer.shape, imported);
  const site = module && findExport(module, name);
  if (!site) return undefined;
  const { shape, node } = site;
  if (node.type === "Identifier") return variableBehind(shape.resolve(node.name, node.start));
  if (node.type !== "MemberExpression" || node.object.type !== "Identifier") return undefined;
  return exportedVariable(
    shape.resolve(node.object.name, node.start),
    keyName(node.property, node.computed) ?? "",
  );
}
