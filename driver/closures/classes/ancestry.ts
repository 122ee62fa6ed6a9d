import { types } from "node:util";
import { findBuiltin } from "../modules/builtins.js";
import { makerOf } from "../modules/ownership.js";
import { textOf } from "../runtime/scripts.js";
import type { ClassShape } from "../syntax/class-shape.js";
import { shapeOf } from "../syntax/function-shape.js";

export interface UserClass {
  type: object;
  /** Undefined for a constructor function. */
  shape: ClassShape | undefined;
}

/** What a chain of prototypes is made of. */
export interface Ancestry {
  /** The first prototype that is Node's. */
  base: object | null;
  baseName: string;
  /** The package that one of the classes belongs to. */
  maker: string | undefined;
  /** Base class first. */
  classes: UserClass[];
}

const PLAIN: Ancestry = { base: null, baseName: "Object", maker: undefined, classes: [] };
const known = new WeakMap<object, Ancestry>();

/** The function whose prototype this is. */
export function constructorOf(prototype: object): object | undefined {
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" && type.prototype === prototype ? type : undefined;
}

export function ancestryOf(prototype: object | null): Ancestry {
  if (prototype === null) return PLAIN;
  let ancestry = known.get(prototype);
  if (!ancestry) known.set(prototype, (ancestry = trace(prototype)));
  return ancestry;
}

function trace(prototype: object): Ancestry {
  if (types.isProxy(prototype)) return { ...PLAIN, base: prototype, baseName: "Proxy" };
  const type = constructorOf(prototype);
  const maker = prototypeMaker(prototype);
  if (maker === "Node" || (type && findBuiltin(prototype))) {
    const name: unknown = type ? Reflect.get(type, "name") : Reflect.get(prototype, Symbol.toStringTag);
    return { ...PLAIN, base: prototype, baseName: typeof name === "string" ? name : "object of Node's" };
  }
  const above = ancestryOf(Object.getPrototypeOf(prototype) as object | null);
  if (maker) return { ...above, maker };
  return type
    ? { ...above, classes: [...above.classes, { type, shape: shapeOf(textOf(type))?.class }] }
    : above;
}

/** A prototype that names no constructor belongs to whoever wrote its methods. */
export function prototypeMaker(prototype: object): string | undefined {
  const type = constructorOf(prototype);
  if (type) return makerOf(type);
  const makers = Reflect.ownKeys(prototype).flatMap((key) => {
    const method: unknown = Object.getOwnPropertyDescriptor(prototype, key)?.value;
    return typeof method === "function" ? [makerOf(method)] : [];
  });
  return makers.includes(undefined) ? undefined : (makers.find((maker) => maker !== "Node") ?? makers[0]);
}
