import type { AdaptedClass } from "../../shuffle/adapters/adapter.js";
import {
  adapterOfId,
  bindAdapter,
  packageOfId,
  prototypeFor,
  recognise,
} from "../../shuffle/adapters/known.js";
import {
  bindRegistration,
  REGISTERED,
  type RegisteredClass,
  type Registration,
  setTaskKeyRules,
} from "../../shuffle/adapters/registered.js";
import type { ClassTable, RecordClass } from "../../shuffle/codec/class-table.js";
import type { CapturedValue } from "../protocol/shipped.js";
import { matchAdaptedId, matchClassId } from "./class-id.js";
import type { GraphNode } from "./graph.js";
import type { Constructor } from "./private-fields.js";
import {
  acceptInstancesOf,
  canBeRecord,
  keepsAllInFields,
  recordClass,
  unknownClass,
} from "./record-class.js";

/** What a class table needs of its realm. Rebuilding a value registers the classes that it reaches. */
interface Definitions {
  rebuild(value: CapturedValue): unknown;
  nodesOf(value: CapturedValue): readonly GraphNode[];
}

/** The classes of one task's records. Each is rebuilt, or its package loaded, only once a record needs it. */
export class TaskClasses implements ClassTable {
  private readonly plain: CapturedValue[];
  /** Those that hold adapted classes by id. The last is the latest. */
  private readonly adapting: CapturedValue[];
  private readonly opened = new Map<CapturedValue, Record<string, unknown>>();
  private readonly typesById = new Map<string, Constructor[]>();
  private readonly recordClasses = new Map<object, RecordClass>();
  private readonly adaptedById = new Map<string, AdaptedClass>();
  private readonly adaptedByPrototype = new Map<object, AdaptedClass | undefined>();
  private readonly registeredByPrototype = new Map<object, RegisteredClass | undefined>();

  constructor(
    classes: readonly CapturedValue[],
    private readonly definitions: Definitions,
  ) {
    this.plain = classes.filter(({ adapts }) => !adapts);
    this.adapting = classes.filter(({ adapts }) => adapts);
    setTaskKeyRules(
      this.idsOf(REGISTERED).length > 0 ? (prototype) => this.registered(prototype) : undefined,
    );
  }

  byPrototype(prototype: object): RecordClass | AdaptedClass | undefined {
    if (!this.adaptedByPrototype.has(prototype))
      this.adaptedByPrototype.set(prototype, this.registered(prototype) ?? this.known(prototype));
    return (
      this.adaptedByPrototype.get(prototype) ??
      this.recordClasses.get(prototype) ??
      this.findInPackages(prototype)
    );
  }

  byId(id: string): RecordClass | AdaptedClass {
    const adapted = this.adapted(id);
    if (adapted) return adapted;
    const [type] = this.typesById.get(id) ?? this.rebuildClass(id);
    const found = type && this.recordClasses.get(type.prototype as object);
    if (!found) throw unknownClass(id);
    return found;
  }

  register(id: string, type: Constructor, isExternal: boolean): void {
    const types = this.typesById.get(id) ?? [];
    if (types.includes(type)) return;
    this.typesById.set(id, types);
    const prototype = type.prototype as object;
    if (canBeRecord(prototype) && (!isExternal || keepsAllInFields(prototype)))
      this.recordClasses.set(prototype, recordClass(id, prototype));
    // Each function sees the class as it was when passed, and yet `instanceof` must hold between them.
    if (types.push(type) > 1) for (const version of types) acceptInstancesOf(version, types);
  }

  private idsOf(packageName: string): string[] {
    return this.adapting.flatMap(({ adapts = [] }) => adapts.filter((id) => packageOfId(id) === packageName));
  }

  /** The registration of a class, or the export of a package, that has this id. */
  private open(id: string): unknown {
    const value = this.adapting.findLast(({ adapts }) => adapts?.includes(id)) as CapturedValue;
    if (!this.opened.has(value))
      this.opened.set(value, this.definitions.rebuild(value) as Record<string, unknown>);
    return this.opened.get(value)?.[id];
  }

  private adapted(stored: string): AdaptedClass | undefined {
    let found = this.adaptedById.get(stored);
    if (found || !stored.includes(":")) return found;
    const id = matchAdaptedId(stored, this.idsOf(packageOfId(stored)));
    if (id === undefined) return undefined;
    const adapter = adapterOfId(id);
    found = adapter
      ? bindAdapter(id, adapter, this.open(id))
      : bindRegistration(id, this.open(id) as Registration);
    this.adaptedById.set(stored, found);
    return found;
  }

  private registered(prototype: object): RegisteredClass | undefined {
    if (!this.registeredByPrototype.has(prototype)) {
      const id = this.idsOf(REGISTERED).find((each) => {
        const type = (this.open(each) as Registration).type as Constructor;
        const versions = [...this.typesById.values()].find((types) => types.includes(type)) ?? [type];
        return versions.some((version) => version.prototype === prototype);
      });
      this.registeredByPrototype.set(prototype, id ? (this.adapted(id) as RegisteredClass) : undefined);
    }
    return this.registeredByPrototype.get(prototype);
  }

  private known(prototype: object): AdaptedClass | undefined {
    const name = recognise(prototype)?.name;
    const id = (name ? this.idsOf(packageOfId(name)) : []).find((each) => {
      const adapter = adapterOfId(each);
      return adapter && prototypeFor(adapter, this.open(each)) === prototype;
    });
    return id === undefined ? undefined : this.adapted(id);
  }

  /** A package makes instances of classes that the function at hand does not name. */
  private findInPackages(prototype: object): RecordClass | undefined {
    for (const value of this.plain)
      if (this.definitions.nodesOf(value)[0].kind === "external") this.definitions.rebuild(value);
    return this.recordClasses.get(prototype);
  }

  /** The last definition is the latest. */
  private rebuildClass(stored: string): Constructor[] {
    const idOf = (value: CapturedValue): string =>
      Reflect.get(this.definitions.nodesOf(value)[0], "classId") as string;
    const id = matchClassId(stored, [...this.typesById.keys(), ...this.plain.map(idOf)]) ?? stored;
    const definition = this.plain.findLast((value) => idOf(value) === id);
    if (definition && !this.typesById.has(id)) this.definitions.rebuild(definition);
    return this.typesById.get(id) ?? [];
  }
}
