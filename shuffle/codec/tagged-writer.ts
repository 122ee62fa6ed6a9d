import { types } from "node:util";
import { FlashoverError } from "../../base/errors.js";
import { isValueMap } from "../keys/value-map.js";
import { isThenable, preview } from "../../base/records.js";
import type { ByteWriter } from "./bytes.js";
import type { AdaptedClass } from "../adapters/adapter.js";
import { recognise } from "../adapters/known.js";
import { type ClassTable, isAdapted } from "./class-table.js";
import { ERROR_FIELDS, ERROR_TYPES, MAX_VALUE_DEPTH, Tag, Version, VIEW_TYPES } from "./format.js";
import { LazyList } from "./lazy-list.js";
import { hiddenPropertyOf, isBareArray, keepsStateOutside } from "../../base/shapes.js";
import { bytesOf } from "./views.js";

/** Half of what V8 lets one Map hold. */
const MAP_CAPACITY = 1 << 23;
const NATIVE = /\{\s*\[native code\]\s*\}\s*$/;
const builtInNames = new WeakMap<object, string | undefined>([[Buffer.prototype, "Buffer"]]);

/** A step of the path to a field: a property, an index, or text to show as it is. */
type Step = string | number | { text: string };
const MAP_KEY = { text: ".<key>" };
const MAP_VALUE = { text: ".<value>" };
const SET_ITEM = { text: ".<item>" };
const PRIVATE_FIELD = { text: ".<private field>" };
const ADAPTED_DATA = { text: ".<encoded>" };

/** The general encoding: any record, value by value, each after a tag. One writer serves one column. */
export class TaggedWriter {
  private readonly names = new Map<string, number>();
  /** The objects of the current value, numbered in the order they were met. */
  private numbers = [new Map<object, number>()];
  private readonly path: Step[] = [];
  /** The adapted instances whose data is being written. */
  private readonly adapting: object[] = [];

  constructor(
    private readonly out: ByteWriter,
    private readonly classes: ClassTable,
    private readonly onObject?: (object: object) => void,
  ) {}

  write(value: unknown): void {
    this.value(value);
    if (this.numbers[0].size > 0) this.numbers = [new Map<object, number>()];
  }

  private value(value: unknown): void {
    const out = this.out;
    switch (typeof value) {
      case "undefined":
        return out.byte(Tag.Undefined);
      case "boolean":
        return out.byte(value ? Tag.True : Tag.False);
      case "number":
        if (Object.is(value | 0, value)) {
          out.byte(Tag.Int32);
          return out.varint(((value << 1) ^ (value >> 31)) >>> 0);
        }
        out.byte(Tag.Float64);
        return out.double(value);
      case "string":
        out.byte(Tag.String);
        return out.text(value);
      case "bigint":
        out.byte(Tag.BigInt);
        return out.text(value.toString(16));
      case "object":
        if (value === null) return out.byte(Tag.Null);
        return this.reference(value) ? undefined : this.object(value);
      default:
        throw this.refuse(
          `is ${preview(value)}, and a ${typeof value} is not data. Leave it out of the record`,
        );
    }
  }

  private child(step: Step, value: unknown): void {
    if (this.path.push(step) > MAX_VALUE_DEPTH) {
      throw this.refuse(
        `is nested over ${MAX_VALUE_DEPTH} levels deep. Keep a long chain in an array instead`,
      );
    }
    this.value(value);
    this.path.pop();
  }

  /** Writes a reference to an object met before; numbers one that is new. */
  private reference(object: object): boolean {
    for (const numbers of this.numbers) {
      const number = numbers.get(object);
      if (number === undefined) continue;
      if (this.adapting.includes(object))
        throw this.refuse("is the instance that is being encoded. Leave it out of what `encode` returns");
      this.out.byte(Tag.Reference);
      this.out.varint(number);
      return true;
    }
    const full = this.numbers.length - 1;
    const last = this.numbers[full];
    last.set(object, full * MAP_CAPACITY + last.size);
    if (last.size === MAP_CAPACITY) this.numbers.push(new Map());
    this.onObject?.(object);
    return false;
  }

  private object(object: object): void {
    const prototype = Object.getPrototypeOf(object) as object | null;
    if (prototype === null || builtInName(prototype) === "Object") {
      this.out.byte(prototype === null ? Tag.NullObject : Tag.Object);
      return this.fields(object, Object.keys(object));
    }
    if (object instanceof LazyList) return this.items(object.length, object);
    if (builtInName(prototype) === undefined) return this.instance(object, prototype);
    if (!this.builtIn(object, prototype)) throw this.refuseInstance(object);
  }

  /** Writes an object of one of the language's types, and says whether it was one that we can keep. */
  private builtIn(object: object, prototype: object): boolean {
    const out = this.out;
    const name = builtInName(prototype);
    if (Array.isArray(object)) {
      this.array(object);
    } else if (types.isDate(object)) {
      out.byte(Tag.Date);
      out.double(Date.prototype.getTime.call(object));
    } else if (types.isMap(object)) {
      const entries = [...Map.prototype.entries.call(object)];
      out.byte(isValueMap(object) ? Tag.ValueMap : Tag.Map);
      out.varint(entries.length);
      for (const [key, value] of entries) {
        this.child(MAP_KEY, key);
        this.child(MAP_VALUE, value);
      }
    } else if (types.isSet(object)) {
      const items = [...Set.prototype.values.call(object)];
      out.byte(Tag.Set);
      out.varint(items.length);
      for (const item of items) this.child(SET_ITEM, item);
    } else if (ArrayBuffer.isView(object)) {
      const type = VIEW_TYPES.findIndex((candidate) => candidate.name === name);
      if (type < 0) return false;
      out.byte(Tag.View);
      out.byte(type);
      out.blob(bytesOf(object));
    } else if (types.isArrayBuffer(object) && !Reflect.get(object, "resizable")) {
      out.byte(Tag.ArrayBuffer);
      out.blob(new Uint8Array(object));
    } else if (types.isRegExp(object)) {
      out.byte(Tag.RegExp);
      out.text(object.source);
      out.text(object.flags);
    } else if (types.isNativeError(object)) {
      const type = ERROR_TYPES.findIndex((candidate) => candidate.name === name);
      if (type < 0) return false;
      this.error(object, type);
    } else if (types.isBoxedPrimitive(object)) {
      out.byte(Tag.Boxed);
      this.value(object.valueOf());
    } else {
      return false;
    }
    return true;
  }

  private array(array: unknown[]): void {
    if (isBareArray(array)) return this.items(array.length, array);
    this.out.byte(Tag.SparseArray);
    this.out.varint(array.length);
    this.fields(array, Object.keys(array));
  }

  private items(length: number, items: Iterable<unknown>): void {
    this.out.byte(Tag.Array);
    this.out.varint(length);
    let index = 0;
    for (const item of items) this.child(index++, item);
    if (index !== length) throw this.refuse("changed its length while it was being read. Copy it first");
  }

  private error(error: Error, type: number): void {
    const visible = Object.keys(error);
    this.out.byte(Tag.Error);
    this.out.byte(type);
    this.fields(
      error,
      ERROR_FIELDS.filter((name) => Object.hasOwn(error, name) && !visible.includes(name)),
    );
    this.fields(error, visible);
  }

  private instance(object: object, prototype: object): void {
    const type = this.classes.byPrototype(prototype);
    if (type && isAdapted(type)) return this.adapted(object, type);
    // Some packages give each instance a `constructor` of its own.
    if (!type || (Object.hasOwn(object, "constructor") && typeof object.constructor === "function"))
      throw this.refuseInstance(object);
    const base = builtInBase(prototype);

    this.out.byte(Tag.Instance);
    this.name(type.id);
    if (base === null || builtInName(base) === "Object") {
      if (!type.readPrivate && keepsStateOutside(object)) throw this.refuseInstance(object);
      const lost = hiddenPropertyOf(object);
      if (lost !== undefined) {
        throw this.refuse(
          `has the hidden property ${String(lost)}, which would be lost. Make it an ordinary field`,
        );
      }
      this.out.byte(Tag.Object);
      this.fields(object, Object.keys(object));
    } else {
      // An instance with private fields is made by its class table, not by the built-in's constructor.
      const extendable = Array.isArray(object) || types.isNativeError(object);
      const collection = types.isMap(object) || types.isSet(object) || types.isDate(object);
      if (type.readPrivate || !(extendable || collection) || !this.builtIn(object, base)) {
        const reason = `extends ${builtInName(base)}${type.readPrivate ? " and has private fields" : ""}`;
        throw this.refuse(`is ${preview(object)}, whose class ${reason}. Keep its data in a plain object`);
      }
      if (collection) this.fields(object, Object.keys(object));
    }
    const hidden = type.readPrivate?.(object) ?? [];
    this.out.varint(hidden.length);
    for (const value of hidden) this.child(PRIVATE_FIELD, value);
  }

  private adapted(instance: object, type: AdaptedClass): void {
    const stray = type.strayField?.(instance);
    if (stray !== undefined)
      throw this.refuse(
        `has the added property ${stray}, which would be lost. Keep that beside it, in a plain object`,
      );
    this.out.version = Version.Adapted;
    this.out.byte(Tag.Adapted);
    this.name(type.id);
    this.adapting.push(instance);
    this.child(ADAPTED_DATA, type.encode(instance));
    this.adapting.pop();
  }

  private fields(object: object, names: string[]): void {
    this.out.varint(names.length);
    for (const name of names) {
      this.name(name);
      this.child(name, (object as Record<string, unknown>)[name]);
    }
  }

  private name(name: string): void {
    const number = this.names.get(name);
    this.out.varint(number ?? 0);
    if (number !== undefined) return;
    this.out.text(name);
    if (this.names.size < MAP_CAPACITY) this.names.set(name, this.names.size + 1);
  }

  private refuseInstance(object: object): FlashoverError {
    if (isThenable(object)) return this.refuse("is a promise. Await it first, in an async map");
    const name = (object.constructor as { name?: string } | undefined)?.name || "an unnamed class";
    const home = recognise(Object.getPrototypeOf(object) as object)?.name.split(":")[0];
    const remedy = home
      ? `If it is ${home}'s own, import ${home} at the top of the program. Otherwise teach`
      : "Teach";
    return this.refuse(
      `is an instance of ${name}, which cannot be rebuilt elsewhere. ${remedy} it to the context with registerClass, ` +
        "or keep its data in a plain object or a string",
    );
  }

  private refuse(problem: string): FlashoverError {
    const steps = this.path.slice(0, 12).map(describeStep).join("");
    const path = `record${steps}${this.path.length > 12 ? "…" : ""}`;
    return new FlashoverError("BAD_RECORD", `Cannot store or send a record: ${path} ${problem}.`);
  }
}

function describeStep(step: Step): string {
  if (typeof step === "object") return step.text;
  return typeof step === "string" && /^[A-Za-z_$][\w$]*$/.test(step)
    ? `.${step}`
    : `[${JSON.stringify(step)}]`;
}

/** "Map" for the prototype of Map, in any realm (Jest runs programs in one of its own). */
function builtInName(prototype: object): string | undefined {
  if (prototype === Object.prototype) return "Object";
  if (!builtInNames.has(prototype)) {
    const owner: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
    const native = typeof owner === "function" && NATIVE.test(Function.prototype.toString.call(owner));
    builtInNames.set(prototype, native && owner.prototype === prototype ? owner.name : undefined);
  }
  return builtInNames.get(prototype);
}

/** The nearest of the language's own prototypes in a chain. */
export function builtInBase(prototype: object | null): object | null {
  if (prototype === null || builtInName(prototype) !== undefined) return prototype;
  return builtInBase(Object.getPrototypeOf(prototype) as object | null);
}
