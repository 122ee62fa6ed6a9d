import type { AdaptedClass } from "../../shuffle/adapters/adapter.js";
import type { ClassTable, RecordClass } from "../../shuffle/codec/class-table.js";
import { FlashoverError } from "../../base/errors.js";
import type { Value } from "../../task-handler/closures/graph.js";
import type { Constructor } from "../../task-handler/closures/private-fields.js";
import { Rebuilder } from "../../task-handler/closures/rebuilder.js";
import {
  canBeRecord,
  extendable,
  keepsAllInFields,
  recordClass,
  unknownClass,
} from "../../task-handler/closures/record-class.js";
import { privateFields } from "./runtime/inspector.js";
import type { Walk } from "./walk/walk.js";
import { AdaptedClasses } from "./classes/adapted-classes.js";
import { ancestryOf, constructorOf, prototypeMaker } from "./classes/ancestry.js";
import type { ClassRegistry } from "./classes/class-registry.js";
import { addTwin, originalOf } from "./classes/twins.js";

const RECORD_BASES = new Set([Object, ...extendable].map(({ name }) => name));

const hiding = new WeakMap<object, boolean>();

/** The #private fields of the user's own classes travel, but not those of a package's. */
function hidesState(prototype: object): boolean {
  if (!hiding.has(prototype)) {
    let theirs: object | null = prototype;
    while (theirs && !prototypeMaker(theirs)) theirs = Object.getPrototypeOf(theirs) as object | null;
    hiding.set(prototype, ancestryOf(prototype).maker !== undefined && !keepsAllInFields(theirs));
  }
  return hiding.get(prototype) === true;
}

/** Encodes and decodes instances of classes on the driver. */
export class DriverRecords implements ClassTable {
  readonly adapters = new AdaptedClasses();
  private readonly known = new Map<object, RecordClass>();

  constructor(
    private readonly registry: ClassRegistry,
    private readonly walkOf: (type: object) => { walk: Walk; root: Value },
  ) {}

  /** The class whose instances have this prototype, if they can be records. */
  classOf(prototype: object): object | undefined {
    const original = originalOf(prototype);
    const { base, baseName } = ancestryOf(original);
    const isData = original !== base && (RECORD_BASES.has(baseName) || original instanceof Error);
    return isData && canBeRecord(original) && !hidesState(original) ? constructorOf(original) : undefined;
  }

  byPrototype(prototype: object): RecordClass | AdaptedClass | undefined {
    const adapted = this.adapters.byPrototype(prototype);
    if (adapted) return adapted;
    const type = this.classOf(prototype);
    return type && this.recordClassOf(type as Constructor);
  }

  byId(id: string): RecordClass | AdaptedClass {
    const adapted = this.adapters.byId(id);
    if (adapted) return adapted;
    const type = this.registry.typeOf(id);
    if (!type) throw unknownClass(id);
    return this.recordClassOf(type as Constructor);
  }

  private recordClassOf(type: Constructor): RecordClass {
    let found = this.known.get(type);
    if (!found) this.known.set(type, (found = this.describe(type)));
    return found;
  }

  private describe(type: Constructor): RecordClass {
    const id = this.registry.idOf(type);
    const prototype = type.prototype as object;
    const { classes } = ancestryOf(prototype);
    if (!classes.some(({ shape }) => shape?.privateFields)) return recordClass(id, prototype);

    let made: RecordClass | undefined;
    const twin = (): RecordClass => (made ??= recordClass(id, this.twinOf(type).prototype as object));
    if (!classes.some(({ shape }) => shape?.privateFields?.length))
      return { id, create: () => twin().create() };
    return {
      id,
      create: () => twin().create(),
      readPrivate: (instance) => privateFields(instance).map(([, value]) => value),
      writePrivate: (instance, values) => twin().writePrivate?.(instance, values),
    };
  }

  /**
   * Only a class's constructor can give an object its #private members, and it must not run again. So such
   * records belong to a rebuilt twin of the class, which uses the driver's own values for all else.
   */
  private twinOf(type: Constructor): Constructor {
    const { walk, root } = this.walkOf(type);
    const family = ancestryOf(type.prototype as object).classes.map((each) => each.type as Constructor);
    const rebuilt = new Set<unknown>(family.flatMap((each) => [each, each.prototype as unknown]));
    const refuse = (): never => {
      throw new FlashoverError(
        "BAD_RECORD",
        `Instances of ${type.name} cannot come back to the driver. Map them to plain objects first.`,
      );
    };
    const rebuilder = new Rebuilder(
      { root, nodes: walk.nodes, origins: walk.origins },
      {
        external: (node) => (node.from === "builtin" ? process.getBuiltinModule(node.module) : refuse()),
        shared: refuse,
        symbol: refuse,
      },
    );
    walk.originals.forEach((original, index) => {
      if (original !== undefined && !rebuilt.has(original)) rebuilder.made.set(index, original);
    });
    const twin = rebuilder.build() as Constructor;
    for (const original of family) {
      const copy = rebuilder.made.get(walk.find(original)?.$ ?? -1) as Constructor | undefined;
      if (copy) addTwin(copy, original);
    }
    return twin;
  }
}
