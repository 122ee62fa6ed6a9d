// Which export of which package an expression in the program stands for.
import { isBuiltin } from "node:module";
import { follow } from "../../../task-handler/closures/rebuilder.js";
import { loadedExports, moduleOfLoad, type ShippedModule } from "../modules/packages.js";
import { callsOf } from "../program/callers.js";
import {
  fileOfShape,
  type Imported,
  importOf,
  loadIn,
  type Site,
  variableBehind,
} from "../program/imports.js";
import type { Declared, ScriptShape } from "../program/script-shape.js";
import { keyName, type Node } from "../syntax/ast.js";
import { isReassigned } from "../syntax/declarations.js";

/** A member of a package, as the program's text names it. The package may not be loaded yet. */
export interface Named extends Imported {
  module: ShippedModule;
  /** Set where a compiler or vitest, and not Node, decides what `default` is. */
  compiled: boolean;
}

/** A member of a loaded package, and the way to it on a worker. */
export class Address {
  constructor(
    readonly module: ShippedModule,
    readonly path: string[],
    readonly value: unknown,
  ) {}

  at(...keys: string[]): Address {
    return new Address(this.module, [...this.path, ...keys], follow(this.value, keys));
  }
}

/** Undefined if the driver has not loaded the module. */
export function addressOf({ module, path, kind, compiled }: Named): Address | undefined {
  const loaded = loadedExports(module.file);
  if (!loaded) return undefined;
  const { exports, isModule } = loaded;
  const hasOwnDefault =
    isModule ||
    kind === "require" ||
    (compiled && follow(exports, ["__esModule"]) && follow(exports, ["default"]));
  const members = path[0] === "default" && !hasOwnDefault ? path.slice(1) : path;
  return new Address(module, [isModule ? "imported" : "required"], exports).at(...members);
}

const modules = new WeakMap<ScriptShape, Map<string, ShippedModule | undefined>>();

export function namedBy(shape: ScriptShape, imported: Imported): Named | undefined {
  const { specifier } = imported;
  const kind = imported.kind === "import" ? "import" : "require";
  const known = modules.get(shape) ?? new Map<string, ShippedModule | undefined>();
  modules.set(shape, known);
  const key = `${kind} ${specifier}`;
  if (!known.has(key))
    known.set(key, isBuiltin(specifier) ? undefined : moduleOfLoad({ kind, specifier }, fileOfShape(shape)));
  const module = known.get(key);
  return module?.packageFolder ? { ...imported, module, compiled: !shape.script.isModule } : undefined;
}

const withPath = (named: Named | undefined, path: readonly string[] | undefined): Named | undefined =>
  named && path && { ...named, path: [...named.path, ...path] };

/** Follows members, imports and variables that only rename. */
export function namedAt({ shape, node }: Site, seen: readonly Node[] = []): Named | undefined {
  if (seen.includes(node)) return undefined;
  const inner = (part: Node): Named | undefined => namedAt({ shape, node: part }, [...seen, node]);
  const load = loadIn({ shape, node });
  if (load) return namedBy(shape, load);
  switch (node.type) {
    // Compilers call an import as (0, module.name)().
    case "SequenceExpression":
      return inner(node.expressions[node.expressions.length - 1]);
    case "ChainExpression":
      return inner(node.expression);
    case "MemberExpression": {
      const key = keyName(node.property, node.computed);
      return key === undefined ? undefined : withPath(inner(node.object), [key]);
    }
    case "Identifier":
      return namedByVariable(shape.resolve(node.name, node.start), [...seen, node]);
    default:
      return undefined;
  }
}

export function namedByVariable(given: Declared | undefined, seen: readonly Node[] = []): Named | undefined {
  const declared = variableBehind(given);
  const definition = declared?.variable.defs.at(0);
  if (!declared || !definition) return undefined;
  const { shape, variable } = declared;
  const imported = importOf(declared);
  if (imported) return namedBy(shape, imported);
  const node = definition.node as Node;
  if (definition.type === "Parameter" && !isReassigned(declared.variable))
    return namedByParameter({ shape, node }, variable.name, seen);
  if (node.type !== "VariableDeclarator" || !node.init || isReassigned(declared.variable)) return undefined;
  return withPath(namedAt({ shape, node: node.init }, seen), pathInPattern(node.id, variable.name));
}

/** The `lib` of `function configure(lib)`, if the function's only call passes a package. */
function namedByParameter({ shape, node }: Site, name: string, seen: readonly Node[]): Named | undefined {
  const calls = callsOf(shape, node);
  if (calls?.length !== 1 || !("params" in node) || !("arguments" in calls[0])) return undefined;
  const position = node.params.findIndex((each) => pathInPattern(each, name));
  const given = calls[0].arguments.slice(0, position + 1);
  if (position < 0 || given.length <= position || given.some(({ type }) => type === "SpreadElement"))
    return undefined;
  return withPath(
    namedAt({ shape, node: given[position] }, seen),
    pathInPattern(node.params[position], name),
  );
}

function pathInPattern(pattern: Node, name: string): string[] | undefined {
  if (pattern.type === "Identifier") return pattern.name === name ? [] : undefined;
  for (const part of pattern.type === "ObjectPattern" ? pattern.properties : []) {
    if (part.type !== "Property") continue;
    const [key, rest] = [keyName(part.key, part.computed), pathInPattern(part.value, name)];
    if (key !== undefined && rest) return [key, ...rest];
  }
  return undefined;
}
