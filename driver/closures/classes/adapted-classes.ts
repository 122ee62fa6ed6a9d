import type { AdaptedClass } from "../../../shuffle/adapters/adapter.js";
import { packageOfId } from "../../../shuffle/adapters/known.js";
import {
  bindRegistration,
  REGISTERED,
  type RegisteredClass,
  type Registration,
  setKeyRules,
} from "../../../shuffle/adapters/registered.js";
import { matchAdaptedId } from "../../../task-handler/closures/class-id.js";
import { textOf } from "../runtime/scripts.js";
import { sourceTag } from "./class-registry.js";
import { knownClasses, knownClassOf } from "./package-classes.js";
import { originalOf } from "./twins.js";

/** The classes whose instances travel through an adapter in one context: the program's first, then ours. */
export class AdaptedClasses {
  private readonly registered = new Map<object, { adapted: RegisteredClass; registration: Registration }>();
  private readonly byStoredId = new Map<string, AdaptedClass>();

  /** An id that is the same in a rerun of the program. */
  idFor({ type }: Registration): string {
    const first = `${REGISTERED}:${type.name}${sourceTag(textOf(type))}`;
    const copies = [...this.registered.values()].filter(({ adapted }) => adapted.id.startsWith(first)).length;
    return copies === 0 ? first : `${first}~${copies + 1}`;
  }

  register(id: string, registration: Registration): void {
    const adapted = bindRegistration(id, registration);
    this.registered.set(registration.type.prototype, { adapted, registration });
    setKeyRules(registration.type.prototype, adapted);
  }

  registrationOf(prototype: object): Registration | undefined {
    return this.registered.get(originalOf(prototype))?.registration;
  }

  byPrototype(prototype: object): AdaptedClass | undefined {
    return (this.registered.get(originalOf(prototype)) ?? knownClassOf(prototype))?.adapted;
  }

  byId(stored: string): AdaptedClass | undefined {
    if (!stored.includes(":") || this.byStoredId.has(stored)) return this.byStoredId.get(stored);
    const all = packageOfId(stored) === REGISTERED ? [...this.registered.values()] : knownClasses();
    const id = matchAdaptedId(
      stored,
      all.map(({ adapted }) => adapted.id),
    );
    const found = all.find(({ adapted }) => adapted.id === id)?.adapted;
    if (found) this.byStoredId.set(stored, found);
    return found;
  }
}
