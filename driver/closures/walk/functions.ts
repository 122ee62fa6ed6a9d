import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import type { FunctionNode, GraphNode, Ref, Value } from "../../../task-handler/closures/graph.js";
import { privateKey } from "../../../task-handler/closures/private-fields.js";
import { sourceTag } from "../classes/class-registry.js";
import { isFlashoverFile, makerOf } from "../modules/ownership.js";
import { isAddOnExport, loadedUserModule } from "../modules/packages.js";
import { HeapTooLarge } from "../runtime/heap.js";
import { internalSlots, scopesOf } from "../runtime/inspector.js";
import { placeFinder, placeOf, type Script, scriptOf, textOf } from "../runtime/scripts.js";
import { readVariable } from "../program/variables.js";
import { type FreeVariable, IMPORT_META, privateVariable, shapeOf, THIS } from "../syntax/function-shape.js";
import { scriptShape } from "../program/script-shape.js";
import type { Draft } from "./cells.js";
import { limitBundled } from "./bundled.js";
import { classTraits } from "./classes.js";
import { ADD_ON_REMEDY, describeLoad } from "./externals.js";
import { isSharedVariable, warnOfAssignment, warnOfSurroundings } from "./warnings.js";
import { Opaque, Refusal, type Trail } from "./trail.js";
import { receiverUsage } from "./views.js";
import type { Walk } from "./walk.js";

/** The node for a function or class that no package exports. */
export function describeFunction(walk: Walk, trail: Trail, ref: Ref): GraphNode {
  const fn = trail.value as object;
  const scopes = scopesOf(fn);
  const script = scriptOf(fn);
  const maker = makerOf(fn);
  if (!script) return describeNative(walk, trail);
  if (maker) throw new Opaque(trail, maker);
  limitBundled(walk, trail, script);
  const shape = shapeOf(textOf(fn));
  if (!shape)
    throw new Refusal(
      trail,
      "has syntax that Flashover cannot parse",
      "Compile it to standard JavaScript first.",
    );
  if (shape.problem) throw new Refusal(trail, shape.problem.what, shape.problem.remedy);

  const name: unknown = Object.getOwnPropertyDescriptor(fn, "name")?.value;
  const node: FunctionNode = {
    kind: "function",
    code: "",
    name: typeof name === "string" ? name : "",
    bindings: [],
  };
  const sloppy = shape.sloppy || Object.hasOwn(fn, "caller");
  const draft = walk.cells.draft(node, ref, shape, sloppy, placeFinder(fn));
  const isUsers = !script.file || !isFlashoverFile(script.file);
  const accumulators = new Set<string>();

  const bind = (name: string, free: FreeVariable): void => {
    const variable = readVariable(fn, scopes, name);
    if (variable === "uninitialised") {
      if (!free.eager || isHelper(trail)) return;
      throw new Refusal(
        trail,
        `uses ${name} before it has a value`,
        `A function is captured when it is passed, so move the declaration of ${name} above that line.`,
      );
    }
    if (isUsers && !variable) warnOfSurroundings(walk, Reflect.get(globalThis, name), free.usage);
    if (!variable && !free.written) return;
    const found = variable ?? { name, value: undefined, user: fn, global: true };
    const value = walk.value({ parent: trail, value: found.value, variable: found }, free.usage);
    walk.cells.addVariable(draft, found, value, free.written, trail);
    if (isUsers) warnOfAssignment(walk, found, free, !isHelper(trail));
    if (isSharedVariable(found.value)) accumulators.add(name);
  };
  for (const [name, free] of shape.variables) bind(name, free);
  if (shape.recursion && callsByOuterName(fn, readVariable(fn, scopes, shape.recursion.name)))
    bind(shape.recursion.name, shape.recursion.variable);
  walk.mutation.isDone ||= [...shape.changedRoots].some((root) => !accumulators.has(root));

  if (shape.kind === "arrow" && shape.receiver)
    draft.bindings.set(THIS, lexicalThis(walk, trail, shape.receiver));
  for (const name of shape.privateNames)
    draft.bindings.set(privateVariable(name), walk.part(trail, "", keyOfPrivate(trail, name)));
  bindModules(walk, trail, draft, script);
  return Object.assign(node, classTraits(walk, trail, shape, scopes));
}

/** Whether another function led here, which may never call this one. */
function isHelper(trail: Trail | undefined): boolean {
  for (; trail; trail = trail.parent) if (trail.variable) return true;
  return false;
}

/** Binds what the function loads, and its `import.meta`. */
export function bindModules(walk: Walk, trail: Trail, { shape, bindings }: Draft, script: Script): void {
  const file = script.file ?? join(process.cwd(), "input");
  for (const load of shape.loads) {
    const loaded = loadedUserModule(load, file);
    const via = ` → ${load.kind}("${load.specifier}")`;
    if (loaded === "hidden") {
      walk.warnings.add(
        `loads "${load.specifier}" afresh on the worker, without what the driver has changed in it. Import it at the top of the file instead.`,
      );
    }
    bindings.set(
      load.variable,
      typeof loaded === "object"
        ? walk.part(trail, via, loaded.exports, load.usage)
        : walk.add(describeLoad(load, file, trail)),
    );
  }
  if (shape.usesImportMeta) {
    bindings.set(
      IMPORT_META,
      walk.part(trail, "", { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) }),
    );
  }
}

function describeNative(walk: Walk, trail: Trail): GraphNode {
  const fn = trail.value as object;
  const [target, receiver, args] = internalSlots(fn, [
    "[[TargetFunction]]",
    "[[BoundThis]]",
    "[[BoundArgs]]",
  ]);
  if (typeof target !== "function") {
    if (isAddOnExport(fn)) throw new Refusal(trail, "comes from a native add-on", ADD_ON_REMEDY, true);
    throw new Opaque(trail, "Node");
  }
  const usage = receiverUsage(walk, target);
  const self = usage ? walk.part(trail, " → this", receiver, usage) : null;
  // A method that uses super works only as part of its class.
  const isInherited = shapeOf(textOf(target))?.problem && Object(receiver)[target.name] === target;
  return {
    kind: "bound",
    target: isInherited
      ? walk.add({ kind: "member", of: self, path: [target.name] })
      : walk.part(trail, "", target),
    arguments: [
      self,
      ...Array.from(args as unknown[], (argument) => walk.part(trail, " → a bound argument", argument)),
    ],
  };
}

/** After `fib = memoize(fib)`, a declared function's own name means the new one. An expression's never does. */
function callsByOuterName(fn: object, outer: ReturnType<typeof readVariable>): boolean {
  if (typeof outer !== "object" || outer.value === fn) return false;
  const place = placeOf(fn);
  return (
    scriptShape(place?.script)?.ast.nodes.some(
      ({ type, start }) => type === "FunctionDeclaration" && start === place?.offset,
    ) === true
  );
}

function lexicalThis(walk: Walk, trail: Trail, { usage, changed }: FreeVariable): Value {
  const arrow = trail.value as object;
  try {
    const value = walk.heap.lexicalThis(arrow);
    walk.stateful ||= changed;
    return walk.value(
      { parent: trail, value, variable: { name: "this", value, user: arrow, global: false } },
      usage,
    );
  } catch (error) {
    if (!(error instanceof HeapTooLarge)) throw error;
    throw new Refusal(
      trail,
      `uses this, and ${error.message}`,
      "Copy what it needs into constants first: const { limit } = this.",
    );
  }
}

function keyOfPrivate(trail: Trail, name: string): symbol {
  const place = placeOf(trail.value as object);
  const source = place && scriptShape(place.script)?.classDeclaring(name, place.offset);
  if (source) return privateKey(sourceTag(source), name);
  throw new Refusal(trail, `uses ${name}, whose class cannot be found`, "Copy the value into a const first.");
}
