import { matchClassId } from "../../../task-handler/closures/class-id.js";
import type { ExternalNode } from "../../../task-handler/closures/graph.js";
import { sha256 } from "../../../base/digest.js";
import { textOf } from "../runtime/scripts.js";
import { ancestryOf } from "./ancestry.js";

type Class = object & { name?: unknown; prototype?: unknown };

export function sourceTag(source: string): string {
  return `@${sha256(source).slice(0, 8)}`;
}

/** The classes that a context has met, under ids that are the same in a rerun of the program. */
export class ClassRegistry {
  private readonly ids = new Map<object, string>();
  private readonly types = new Map<string, object>();

  idOf(type: Class, external?: ExternalNode): string {
    let id = this.ids.get(type);
    if (id !== undefined) return id;
    const classes = external ? [] : ancestryOf(type.prototype as object).classes;
    const fields = classes.flatMap(({ shape }) => shape?.privateFields ?? []);
    const source = external ? [external.module, ...external.path].join(" ") : textOf(type);
    const first = `${typeof type.name === "string" ? type.name : ""}${fields.join("")}${sourceTag(source)}`;
    id = first;
    for (let count = 2; this.types.has(id); count++) id = `${first}~${count}`;
    this.ids.set(type, id);
    this.types.set(id, type);
    return id;
  }

  typeOf(id: string): object | undefined {
    return this.types.get(id) ?? this.types.get(matchClassId(id, [...this.types.keys()]) ?? id);
  }
}
