import Module from "node:module";
import { types } from "node:util";
import type { Property } from "../../../task-handler/closures/graph.js";
import { privateKey } from "../../../task-handler/closures/private-fields.js";
import { driverOnly, sharedVariableId } from "../../../task-handler/protocol/shipped.js";
import { ancestryOf } from "../classes/ancestry.js";
import { prototypeOf } from "../classes/twins.js";
import { sourceTag } from "../classes/class-registry.js";
import { makerOf } from "../modules/ownership.js";
import { isNamespace, isObject } from "../modules/value-index.js";
import { privateFields, privateMethods } from "../runtime/inspector.js";
import { textOf } from "../runtime/scripts.js";
import { shapeOf } from "../syntax/function-shape.js";
import { Usage } from "../syntax/usage.js";
import { isExported, nodeOfNodes } from "./externals.js";
import { describeProperty } from "./properties.js";
import type { Trail } from "./trail.js";
import type { Walk } from "./walk.js";

/** A member that a function uses. */
export interface Member {
  name: string;
  key: string | symbol;
  descriptor: PropertyDescriptor;
  usage: Usage;
}

const VITEST_IMPORT = /^__vi(te_ssr)?_import_\d+__$/;

const dataMember = (value: unknown): PropertyDescriptor => ({
  value,
  writable: true,
  enumerable: true,
  configurable: true,
});

function isModule({ value, variable }: Trail): boolean {
  return (
    VITEST_IMPORT.test(variable?.name ?? "") || (typeof value === "object" && isNamespace(value as object))
  );
}

function assignsWithin({ members }: Usage): boolean {
  return [...members.values()].some((member) => member.assigned || assignsWithin(member));
}

/** The members that can stand for the whole object, or undefined if the function may need more of it. */
export function planView(walk: Walk, trail: Trail, usage: Usage): Member[] | undefined {
  const object = trail.value;
  if (usage.whole || !isObject(object)) return undefined;
  // The getters of these only read variables. A Module is the `module` of a CommonJS file.
  const isRead =
    isModule(trail) || object === process.env || (!types.isProxy(object) && object instanceof Module);
  if (!isRead && !isOrdinary(object)) return undefined;
  // `pkg.options.unit = 1` is meant for the worker's package, not for a copy of its options.
  if (assignsWithin(usage) && isExported(object)) return undefined;
  const find = (name: string): Found => {
    if (isRead) return { key: name, descriptor: dataMember(Reflect.get(object, name)) };
    return name.startsWith("#") ? findPrivate(object, name) : findPublic(object, name);
  };

  const members = new Map<string, Member>();
  // A method or a getter brings in the members that it uses of `this`.
  const usages = new Set([usage]);
  for (const { whole, members: used } of usages) {
    if (whole) return undefined;
    for (const [name, memberUsage] of used) {
      const found = members.get(name) ?? find(name);
      if (found === "hidden" || (memberUsage.called && memberUsage.assigned)) return undefined;
      if (!found) continue;
      members.set(name, {
        ...found,
        name,
        usage: new Usage().merge(members.get(name)?.usage ?? memberUsage).merge(memberUsage),
      });
      const { value, get, set } = found.descriptor as Record<string, unknown>;
      for (const method of [memberUsage.called ? value : undefined, get, set]) {
        // What a package or Node exports has no need of its namespace.
        if (typeof method !== "function" || (isRead && (types.isProxy(method) || makerOf(method)))) continue;
        const receiver = receiverUsage(walk, method);
        if (receiver) usages.add(receiver);
      }
    }
  }
  return [...members.values()];
}

export function viewProperties(walk: Walk, trail: Trail, members: readonly Member[]): Property[] {
  const ofModule = isModule(trail);
  return members.map(({ name, key, descriptor, usage }) => {
    if (typeof key === "symbol")
      return [walk.part(trail, "", key), walk.member(trail, name, descriptor.value, usage)];
    const property = describeProperty(walk, trail, key, descriptor, usage);
    if (ofModule) walk.cells.addExport(trail, name, descriptor.value, property);
    return property;
  });
}

/** What a function does with `this` when it is called as a method. */
export function receiverUsage(walk: Walk, method: object): Usage | undefined {
  const shape = types.isProxy(method) ? undefined : shapeOf(textOf(method));
  if (!shape || shape.problem || walk.replayer.has(method)) return Usage.ofWhole();
  if (shape.kind === "arrow" || !shape.receiver) return undefined;
  walk.stateful ||= shape.receiver.changed;
  return makerOf(method) ? Usage.ofWhole() : shape.receiver.usage;
}

/** Whether the object is no more than its members. */
function isOrdinary(object: object): boolean {
  if (types.isProxy(object) || driverOnly in object || sharedVariableId in object || nodeOfNodes(object))
    return false;
  if (typeof object === "function") return !makerOf(object);
  const { baseName, maker, classes } = ancestryOf(prototypeOf(object));
  // A service that extends EventEmitter is ordinary for as long as no method of the emitter is used.
  return !maker && (baseName === "Object" || (baseName === "EventEmitter" && classes.length > 0));
}

type Found = Pick<Member, "key" | "descriptor"> | "hidden" | undefined;

function findPublic(object: object, name: string): Found {
  if (name === "prototype") return "hidden";
  for (let holder: object | null = object; holder; holder = prototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, name);
    if (descriptor) return nodeOfNodes(holder) ? "hidden" : { key: name, descriptor };
  }
  return undefined;
}

function findPrivate(object: object, name: string): Found {
  const classes =
    typeof object === "function" ? [object] : ancestryOf(prototypeOf(object)).classes.map(({ type }) => type);
  const owners = classes.filter((type) => shapeOf(textOf(type))?.class?.privateNames.includes(name));
  const member = [...privateFields(object), ...privateMethods(object)].find(([each]) => each === name);
  return member && owners.length === 1
    ? { key: privateKey(sourceTag(textOf(owners[0])), name), descriptor: dataMember(member[1]) }
    : "hidden";
}
