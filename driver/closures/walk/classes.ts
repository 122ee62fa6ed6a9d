import { types } from "node:util";
import type { FunctionNode, GraphNode, Traits, Value } from "../../../task-handler/closures/graph.js";
import { privateKey } from "../../../task-handler/closures/private-fields.js";
import { isOwnInstanceCheck } from "../../../task-handler/closures/record-class.js";
import { constructorOf, prototypeMaker, type UserClass } from "../classes/ancestry.js";
import { sourceTag } from "../classes/class-registry.js";
import { makerOf } from "../modules/ownership.js";
import { isObject } from "../modules/value-index.js";
import { privateFields, type Scope } from "../runtime/inspector.js";
import { textOf } from "../runtime/scripts.js";
import { readVariable } from "../program/variables.js";
import type { ComputedKey, Method } from "../syntax/class-shape.js";
import { type FunctionShape, shapeOf } from "../syntax/function-shape.js";
import { nodeOfNodes } from "./externals.js";
import { ownTraits } from "./properties.js";
import { Opaque, Refusal, type Trail } from "./trail.js";
import type { Walk } from "./walk.js";

const INTRINSIC = new Set<PropertyKey>(["length", "arguments", "caller"]);

function functionsOf({ value, get, set }: { value?: unknown; get?: unknown; set?: unknown }): object[] {
  return [value, get, set].filter((each) => typeof each === "function" && !types.isProxy(each)) as object[];
}

/** Whether the class's own text defines the member, which then need not travel by itself. */
function isAsWritten(
  methods: readonly Method[],
  isStatic: boolean,
  key: PropertyKey,
  descriptor: PropertyDescriptor,
): boolean {
  const functions = functionsOf(descriptor);
  const candidates = methods.filter((method) => method.isStatic === isStatic && (method.name ?? key) === key);
  return (
    functions.length > 0 && functions.every((fn) => candidates.some(({ text }) => text.endsWith(textOf(fn))))
  );
}

/** What a function has besides its code: statics, a prototype, a parent. */
export function classTraits(
  walk: Walk,
  trail: Trail,
  shape: FunctionShape,
  scopes: readonly Scope[],
): Partial<FunctionNode> {
  const fn = trail.value as { prototype?: unknown };
  const isClass = shape.class !== undefined || isConstructorFunction(fn, shape);
  const traits: Partial<FunctionNode> = ownTraits(walk, trail, (key, descriptor) => {
    if (key === "prototype") return isClass;
    if (key === "name" ? typeof descriptor.value === "string" : INTRINSIC.has(key) && !descriptor.enumerable)
      return false;
    return (
      !isOwnInstanceCheck(descriptor.value) && !isAsWritten(shape.class?.methods ?? [], true, key, descriptor)
    );
  });
  if (isClass) traits.classId = walk.context.classes.idOf(fn);
  const parent = Object.getPrototypeOf(fn) as object | null;
  if (!shape.class) {
    return typeof parent === "function" && parent !== Function.prototype
      ? { ...traits, prototype: walk.part(trail, "", parent) }
      : traits;
  }
  const tag = sourceTag(textOf(fn));
  const statics = shape.class.staticPrivateFields.length > 0 ? privateFields(fn) : [];
  return {
    ...traits,
    heritage: shape.class.extends
      ? walk.part(trail, " → its parent class", parent === Function.prototype ? null : parent)
      : undefined,
    keys: shape.class.keys.map((key) => computedKey(walk, trail, key, scopes)),
    privateFields: shape.class.privateFields,
    privates: statics.map(([name, value]) => [
      walk.part(trail, "", privateKey(tag, name)),
      walk.member(trail, name, value),
    ]),
  };
}

function isConstructorFunction(fn: { prototype?: unknown }, shape: FunctionShape): boolean {
  const { prototype } = fn;
  if (shape.kind !== "function" || !isObject(prototype) || types.isGeneratorFunction(fn)) return false;
  const isUntouched =
    Reflect.ownKeys(prototype).length === 1 &&
    constructorOf(prototype) === fn &&
    Object.getPrototypeOf(prototype) === Object.prototype;
  return !isUntouched || shape.receiver?.changed === true;
}

function computedKey(walk: Walk, trail: Trail, key: ComputedKey, scopes: readonly Scope[]): Value {
  const fn = trail.value as { prototype: object };
  if ("variable" in key) {
    const variable = readVariable(fn, scopes, key.variable);
    if (typeof variable === "object") return walk.part(trail, "", variable.value);
  } else {
    const holder = key.isStatic ? fn : fn.prototype;
    const found = Reflect.ownKeys(holder).find((each) =>
      functionsOf(Object.getOwnPropertyDescriptor(holder, each) ?? {}).some((method) =>
        key.text.endsWith(textOf(method)),
      ),
    );
    if (found !== undefined) return walk.part(trail, "", found);
  }
  throw new Refusal(
    trail,
    "has a member whose computed name is no longer known",
    "Assign that member in the constructor.",
  );
}

/** The node for the prototype of a class, if the value is one. */
export function describePrototype(walk: Walk, trail: Trail): GraphNode | undefined {
  const prototype = trail.value as object;
  const type = constructorOf(prototype);
  const isInherited =
    isObject(trail.parent?.value) && Object.getPrototypeOf(trail.parent.value) === prototype;
  const maker = type ? makerOf(type) : isInherited && prototypeMaker(prototype);
  if (type && nodeOfNodes(type))
    return { kind: "member", of: walk.part(trail, "", type), path: ["prototype"] };
  if (maker) throw new Opaque(trail.parent ?? trail, maker);
  if (!type) return undefined;
  const shape = shapeOf(textOf(type))?.class;
  return {
    kind: "prototype",
    of: walk.part(trail, trail.key === "prototype" ? "" : ".constructor", type),
    prototype: shape ? undefined : walk.part(trail, "", Object.getPrototypeOf(prototype)),
    ...ownTraits(
      walk,
      trail,
      (key, descriptor) =>
        key !== "constructor" && !isAsWritten(shape?.methods ?? [], false, key, descriptor),
    ),
  };
}

export function instancePrivates(
  walk: Walk,
  trail: Trail,
  classes: readonly UserClass[],
): Traits["privates"] {
  const declared = classes.flatMap(({ type, shape }) =>
    (shape?.privateFields ?? []).map((name) => ({ name, key: privateKey(sourceTag(textOf(type)), name) })),
  );
  if (declared.length === 0) return undefined;
  const fields = privateFields(trail.value as object);
  const fits =
    fields.length === declared.length && fields.every(([name], index) => name === declared[index].name);
  if (!fits || new Set(declared.map(({ key }) => key)).size < declared.length) {
    throw new Refusal(
      trail,
      "has #private fields that do not match its class",
      "Pass it once its constructor has finished, or use ordinary fields.",
    );
  }
  return fields.map(([name, value], index) => [
    walk.part(trail, "", declared[index].key),
    walk.member(trail, name, value),
  ]);
}
