import type { GraphNode } from "../../../task-handler/closures/graph.js";
import { constructorOf } from "../classes/ancestry.js";
import { knownClassOf } from "../classes/package-classes.js";
import { prototypeOf } from "../classes/twins.js";
import type { Trail } from "./trail.js";
import type { Walk } from "./walk.js";

/** The node for an instance that travels as its adapter's data, and so is exactly the driver's value. */
export function describeAdapted(walk: Walk, trail: Trail): GraphNode | undefined {
  const instance = trail.value as object;
  const prototype = prototypeOf(instance);
  if (prototype === null || prototype === Object.prototype || constructorOf(instance)) return undefined;
  const { adapters } = walk.context;
  const adapted = adapters.byPrototype(prototype);
  // One with a field of the program's own is copied like any other object, if it can be.
  if (!adapted || adapted.strayField?.(instance) !== undefined) return undefined;
  const registration = adapters.registrationOf(prototype);
  // `decode` needs its class, so what the class itself holds, such as Money.ZERO, cannot wait for it.
  if (registration && (isHeldBy(trail, registration.type) || isStatic(instance, registration.type)))
    return undefined;
  walk.mutation.isPossible = true;
  const data = walk.part(trail, "", adapted.encode(instance));
  return registration
    ? { kind: "adapted", by: walk.part(trail, " → its decode", registration.decode), data }
    : { kind: "adapted", id: adapted.id, by: walk.part(trail, "", knownClassOf(prototype)?.type), data };
}

function isStatic(instance: object, type: object): boolean {
  return Object.values(Object.getOwnPropertyDescriptors(type)).some(({ value }) => value === instance);
}

function isHeldBy(trail: Trail | undefined, type: object): boolean {
  return trail !== undefined && (trail.value === type || isHeldBy(trail.parent, type));
}
