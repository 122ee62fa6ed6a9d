import { isBuiltin } from "node:module";
import { types } from "node:util";
import type { ExternalNode } from "../../../task-handler/closures/graph.js";
import { library } from "../../../task-handler/library.js";
import { ancestryOf, constructorOf } from "../classes/ancestry.js";
import { prototypeOf } from "../classes/twins.js";
import { findBuiltin } from "../modules/builtins.js";
import { homeOf } from "../modules/ownership.js";
import {
  findInPackages,
  isAddOnExport,
  moduleOfFile,
  moduleOfLoad,
  type ShippedModule,
} from "../modules/packages.js";
import { isNamespace, isObject, ValueIndex } from "../modules/value-index.js";
import { internalSlots, locationOf } from "../runtime/inspector.js";
import type { Load } from "../syntax/function-shape.js";
import { isPrimitive, primitive } from "./primitives.js";
import { Refusal, type Trail } from "./trail.js";
import type { Walk } from "./walk.js";

const ownValues = new ValueIndex<"library">();
ownValues.add("library", library, 1);

/** The modules that external nodes name. */
export const shippedModules = new Map<string, ShippedModule>();

export const ADD_ON_REMEDY =
  "Load the add-on through a package in node_modules, and use what that package exports.";

/** The node for a value that a worker has already, or can load. */
export function describeExternal(walk: Walk, trail: Trail): ExternalNode | undefined {
  const value = trail.value as object | symbol;
  const node = nodeOfNodes(value) ?? nodeOfPackage(trail);
  if (!node || typeof value !== "function" || node.from === "global" || node.from === "builtin") return node;
  if (isObject(value.prototype)) node.classId = walk.context.classes.idOf(value, node);
  if (node.from === "package") {
    const statics = Object.entries(Object.getOwnPropertyDescriptors(value)).filter(
      ([, each]) => each.enumerable && "value" in each && isPrimitive(each.value),
    );
    if (statics.length > 0) node.settings = statics.map(([key, each]) => [key, primitive(each.value)]);
  }
  return node;
}

/** Node's and Flashover's own values, which are cheap to look up. */
export function nodeOfNodes(value: object | symbol): ExternalNode | undefined {
  const own = ownValues.get(value);
  if (own) return { kind: "external", from: "library", module: "", path: own.path };
  const found = findBuiltin(
    types.isModuleNamespaceObject(value) ? Reflect.get(value as object, "default") : value,
  );
  if (!found || (types.isModuleNamespaceObject(value) && (!found.root || found.path.length > 0)))
    return undefined;
  // What Node holds about this process, such as its arguments, is the driver's data.
  const isData =
    typeof value === "object" &&
    (Array.isArray(value) || (found.path[0] === "process" && found.path.length > 1));
  return isData
    ? undefined
    : { kind: "external", from: found.root ? "builtin" : "global", module: found.root, path: found.path };
}

/** Whether a worker can get the value from Node or from a package. */
export function isExported(value: object): boolean {
  return (nodeOfNodes(value) ?? nodeOfPackage({ value })) !== undefined;
}

function nodeOfPackage(trail: Trail): ExternalNode | undefined {
  const given = trail.value as object | symbol;
  // vitest hands out a package's namespace behind a proxy.
  const [target] = types.isProxy(given) ? internalSlots(given as object, ["[[Target]]"]) : [];
  const value = isObject(target) && isNamespace(target) ? target : given;
  const homes = typeof value === "symbol" ? [undefined] : homesOf(value);
  for (const home of homes) {
    const found = findInPackages(value, home);
    if (!found) continue;
    const { file, isModule } = found.root;
    return packageNode(moduleOfFile(file as string), [isModule ? "imported" : "required", ...found.path]);
  }
  return undefined;
}

/** The packages that might export a value. Searching all of them for each object would take too long. */
function homesOf(value: object): (string | undefined)[] {
  if (types.isProxy(value) || Array.isArray(value) || ArrayBuffer.isView(value)) return [];
  if (typeof value === "function") {
    const [target] = locationOf(value) ? [value] : internalSlots(value, ["[[TargetFunction]]"]);
    const home = isObject(target) && homeOf(target);
    return home ? [home] : isAddOnExport(value) ? [undefined] : [];
  }
  const prototype = prototypeOf(value);
  const functions = Object.values(Object.getOwnPropertyDescriptors(value)).map((each): unknown =>
    each.get && isNamespace(value) ? each.get : each.value,
  );
  if (prototype && ancestryOf(prototype).maker)
    functions.push(constructorOf(prototype) ?? Reflect.get(value, "constructor"));
  const homes = functions.flatMap((each) => (typeof each === "function" && homeOf(each)) || []);
  return [...new Set(homes)];
}

function packageNode(module: ShippedModule, path: string[]): ExternalNode {
  shippedModules.set(module.name, module);
  module.imported ||= path[0] === "imported";
  return { kind: "external", from: "package", module: module.name, path };
}

/** The node for what a literal `import()` or `require()` in the file `from` gives. */
export function describeLoad(load: Load, from: string, trail: Trail): ExternalNode {
  const { specifier, kind } = load;
  if (isBuiltin(specifier)) return { kind: "external", from: "builtin", module: specifier, path: [] };
  if (specifier === "flashover") return { kind: "external", from: "library", module: "", path: [] };
  const module = moduleOfLoad(load, from);
  if (!module)
    throw new Refusal(
      trail,
      `loads "${specifier}", a module that cannot be found`,
      "Install it, or correct its name.",
    );
  if (module.file.endsWith(".node") && !module.packageFolder)
    throw new Refusal(trail, `loads "${specifier}", a native add-on`, ADD_ON_REMEDY, true);
  return packageNode(module, [kind === "import" ? "imported" : "required"]);
}
