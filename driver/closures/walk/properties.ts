import {
  CONFIGURABLE,
  ENUMERABLE,
  ORDINARY,
  type Property,
  type Traits,
  WRITABLE,
} from "../../../task-handler/closures/graph.js";
import type { Usage } from "../syntax/usage.js";
import type { Trail } from "./trail.js";
import type { Walk } from "./walk.js";
import { isAddedText } from "./with-text.js";

/** A getter travels as a function, and is never run on the driver. */
export function describeProperty(
  walk: Walk,
  trail: Trail,
  key: PropertyKey,
  descriptor: PropertyDescriptor,
  usage?: Usage,
): Property {
  const name = walk.part(trail, "", key);
  const flags =
    (descriptor.enumerable ? ENUMERABLE : 0) |
    (descriptor.configurable ? CONFIGURABLE : 0) |
    (descriptor.writable ? WRITABLE : 0);
  if (!("value" in descriptor)) {
    const { get, set } = descriptor as { get: unknown; set: unknown };
    return [name, walk.part(trail, `.${String(key)}`, get), flags, walk.part(trail, `.${String(key)}`, set)];
  }
  const value = walk.member(trail, key, descriptor.value, usage);
  return flags === ORDINARY ? [name, value] : [name, value, flags];
}

/** The own properties that `wanted` picks, and whether more can be added. */
export function ownTraits(
  walk: Walk,
  trail: Trail,
  wanted: (key: string | symbol, descriptor: PropertyDescriptor) => boolean = () => true,
): Traits {
  const object = trail.value as object;
  const properties: Property[] = [];
  for (const key of Reflect.ownKeys(object)) {
    const descriptor = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
    if (wanted(key, descriptor) && !isAddedText(descriptor))
      properties.push(describeProperty(walk, trail, key, descriptor));
  }
  return {
    properties: properties.length > 0 ? properties : undefined,
    closed: Object.isExtensible(object) ? undefined : true,
  };
}
