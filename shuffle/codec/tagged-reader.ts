import { FlashoverError } from "../../base/errors.js";
import { ValueMap } from "../keys/value-map.js";
import { type ByteReader, CorruptFrameError, known } from "./bytes.js";
import type { ClassTable } from "./class-table.js";
import { CONSTANTS, ERROR_TYPES, MAX_VALUE_DEPTH, Tag } from "./format.js";
import { defineField } from "../../base/shapes.js";
import { decoderOf, fieldsClass } from "./stored-classes.js";
import { copyAsView } from "./views.js";

/** The built-in types that a user's class may extend, and whether their encoding leaves out its fields. */
const FIELDS_FOLLOW = new Map([
  [Tag.Array, false],
  [Tag.SparseArray, false],
  [Tag.Error, false],
  [Tag.Map, true],
  [Tag.ValueMap, true],
  [Tag.Set, true],
  [Tag.Date, true],
]);

/** Reads one column of what TaggedWriter wrote. */
export class TaggedReader {
  private readonly names: string[] = [];
  private objects: (object | undefined)[] = [];
  private depth = 0;

  constructor(
    private readonly input: ByteReader,
    private readonly classes: ClassTable,
  ) {}

  read(): unknown {
    if (this.objects.length > 0) this.objects = [];
    return this.value(this.input.byte());
  }

  private child(): unknown {
    if (++this.depth > MAX_VALUE_DEPTH) throw new CorruptFrameError("values nest too deeply");
    const value = this.value(this.input.byte());
    this.depth--;
    return value;
  }

  private value(tag: Tag): unknown {
    const input = this.input;
    switch (tag) {
      case Tag.Undefined:
      case Tag.Null:
      case Tag.False:
      case Tag.True:
        return CONSTANTS[tag];
      case Tag.Int32: {
        const zigzag = input.varint();
        return (zigzag >>> 1) ^ -(zigzag & 1);
      }
      case Tag.Float64:
        return input.double();
      case Tag.String:
        return input.text();
      case Tag.BigInt: {
        const digits = input.text();
        return digits.startsWith("-") ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case Tag.Reference:
        return known(this.objects[input.varint()], "reference");
      case Tag.Array: {
        const array = this.keep<unknown[]>([]);
        for (let left = input.count(); left > 0; left--) array.push(this.child());
        return array;
      }
      case Tag.SparseArray:
        return this.fields(this.keep(emptyArray(input.varint())));
      case Tag.Object:
        return this.fields(this.keep({}));
      case Tag.NullObject:
        return this.fields(this.keep(Object.setPrototypeOf({}, null) as object));
      case Tag.Map:
      case Tag.ValueMap: {
        const map = this.keep(tag === Tag.Map ? new Map<unknown, unknown>() : new ValueMap());
        for (let left = input.count(); left > 0; left--) map.set(this.child(), this.child());
        return map;
      }
      case Tag.Set: {
        const set = this.keep(new Set<unknown>());
        for (let left = input.count(); left > 0; left--) set.add(this.child());
        return set;
      }
      case Tag.Date:
        return this.keep(new Date(input.double()));
      case Tag.RegExp:
        return this.keep(new RegExp(input.text(), input.text()));
      case Tag.Error:
        return this.error();
      case Tag.Boxed: {
        const inner: Tag = input.byte();
        if (inner < Tag.False || inner > Tag.BigInt) throw new CorruptFrameError("a box holds no primitive");
        return this.keep(Object(this.value(inner)) as object);
      }
      case Tag.ArrayBuffer:
        return this.keep(new Uint8Array(input.blob()).buffer);
      case Tag.View:
        return this.keep(copyAsView(input.byte(), input.blob()));
      case Tag.Instance:
        return this.instance();
      case Tag.Adapted:
        return this.adapted();
      default:
        throw new CorruptFrameError("unknown type of value");
    }
  }

  /** Numbers an object before its contents are read, as they may refer to it. */
  private keep<T extends object>(object: T): T {
    this.objects.push(object);
    return object;
  }

  private fields(object: object): object {
    for (let left = this.input.count(); left > 0; left--) defineField(object, this.name(), this.child());
    return object;
  }

  private name(): string {
    const number = this.input.varint();
    if (number > 0) return known(this.names[number - 1], "name");
    const name = this.input.text();
    this.names.push(name);
    return name;
  }

  private error(): object {
    const type = known(ERROR_TYPES[this.input.byte()], "type of error");
    const error = this.keep(Reflect.construct(Error, [], type) as Error);
    delete error.stack;
    for (let left = this.input.count(); left > 0; left--) {
      Object.defineProperty(error, this.name(), { value: this.child(), writable: true, configurable: true });
    }
    return this.fields(error);
  }

  private adapted(): object {
    const decode = decoderOf(this.classes, this.name());
    // It is numbered before its data, but exists only after.
    const number = this.objects.push(undefined) - 1;
    return (this.objects[number] = decode(this.child()));
  }

  private instance(): object {
    const type = fieldsClass(this.classes, this.name());
    const base: Tag = this.input.byte();
    let instance: object;
    if (base === Tag.Object) {
      instance = this.fields(this.keep(type.create()));
    } else {
      const fieldsFollow = known(FIELDS_FOLLOW.get(base), "base class");
      instance = this.value(base) as object;
      Object.setPrototypeOf(instance, Object.getPrototypeOf(type.create()) as object);
      if (fieldsFollow) this.fields(instance);
    }
    const hidden: unknown[] = [];
    for (let left = this.input.count(); left > 0; left--) hidden.push(this.child());
    if (hidden.length > 0 && !type.writePrivate) {
      throw new FlashoverError(
        "BAD_RECORD",
        `A stored ${instance.constructor.name} has private fields that its class now lacks. Read it with the class that wrote it.`,
      );
    }
    type.writePrivate?.(instance, hidden);
    return instance;
  }
}

/** Setting `length` would allocate every hole; an element far out makes V8 keep the array as a dictionary. */
function emptyArray(length: number): unknown[] {
  if (length >= 2 ** 32) throw new CorruptFrameError("an array is too long");
  const array: unknown[] = [];
  if (length > 0) {
    array[length - 1] = undefined;
    Reflect.deleteProperty(array, length - 1);
  }
  return array;
}
