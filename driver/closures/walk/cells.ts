import {
  CONFIGURABLE,
  ENUMERABLE,
  type FunctionNode,
  type Property,
  type Ref,
  type Value,
} from "../../../task-handler/closures/graph.js";
import { originOf } from "../origins.js";
import { HeapTooLarge } from "../runtime/heap.js";
import { type PlaceFinder, placeOf } from "../runtime/scripts.js";
import type { Variable } from "../program/variables.js";
import type { Node } from "../syntax/ast.js";
import { type FunctionShape, shapeOf } from "../syntax/function-shape.js";
import { generate } from "../syntax/generate.js";
import { exportedVariable, variableBehind } from "../program/imports.js";
import { type Declared, declarationAt } from "../program/script-shape.js";
import { Refusal, type Trail } from "./trail.js";
import type { Walk } from "./walk.js";

/** A function whose code cannot be written until it is known which of its variables are cells. */
export interface Draft {
  readonly shape: FunctionShape;
  readonly bindings: Map<string, Value>;
  readonly cells: Set<string>;
}

/** One function's use of a variable. */
interface Use {
  variable: Pick<Variable, "name" | "value" | "global"> & { user?: object };
  value: Value;
  written: boolean;
  trail: Trail;
  declared(): Declared | undefined;
  useCell(cell: Ref): void;
}

/** Makes the functions of one capture share each variable that any of them assigns to. */
export class Cells {
  private readonly uses: Use[] = [];
  private readonly finishers: (() => void)[] = [];

  constructor(private readonly walk: Walk) {}

  draft(node: FunctionNode, ref: Ref, shape: FunctionShape, sloppy: boolean, place?: PlaceFinder): Draft {
    const draft: Draft = { shape, bindings: new Map(), cells: new Set() };
    this.finishers.push(() => {
      const code = generate(shape, { names: [...draft.bindings.keys()], cells: [...draft.cells], sloppy });
      node.code = code.text;
      node.bindings = [...draft.bindings.values()];
      this.walk.origins[ref.$] = originOf(place, code, shape.start);
    });
    return draft;
  }

  /** A function of our own making. */
  synthesise(source: string, place?: PlaceFinder): { draft: Draft; ref: Ref } | undefined {
    const shape = shapeOf(source);
    if (!shape) return undefined;
    const node: FunctionNode = { kind: "function", code: "", name: "", bindings: [] };
    const ref = this.walk.add(node);
    return { draft: this.draft(node, ref, shape, shape.sloppy, place), ref };
  }

  addVariable(draft: Draft, variable: Variable, value: Value, written: boolean, trail: Trail): void {
    const { name, user } = variable;
    draft.bindings.set(name, value);
    const declared = (): Declared | undefined => variableBehind(declarationAt(placeOf(user), name));
    this.uses.push({
      variable,
      value,
      written,
      trail,
      declared,
      useCell: (cell) => bindCell(draft, name, cell),
    });
  }

  /** A member of a module follows the variable that the module exports. */
  addExport(trail: Trail, name: string, current: unknown, property: Property): void {
    const module = trail.variable;
    if (!module) return;
    this.uses.push({
      variable: { name, value: current, global: false },
      value: property[1],
      written: false,
      trail,
      declared: () => exportedVariable(declarationAt(placeOf(module.user), module.name), name),
      useCell: (cell) => {
        const getter = this.synthesise("() => exported") as { draft: Draft; ref: Ref };
        bindCell(getter.draft, "exported", cell);
        property.splice(1, 3, getter.ref, ENUMERABLE | CONFIGURABLE, { is: "undefined" });
      },
    });
  }

  link(): void {
    const free = new Set(this.uses);
    for (const writer of this.uses) {
      if (!writer.written || !free.has(writer)) continue;
      const sharers = [...free].filter((use) => use === writer || this.areSame(writer, use));
      const cell = this.walk.add({ kind: "cell", views: sharers.map(({ value }) => value) });
      for (const use of sharers) {
        free.delete(use);
        use.useCell(cell);
      }
    }
    for (const finish of this.finishers) finish();
  }

  private areSame(writer: Use, other: Use): boolean {
    const [a, b] = [writer.variable, other.variable];
    if (!Object.is(a.value, b.value)) return false;
    if (a.global || b.global) return a.global === b.global && a.name === b.name;
    const [declared, otherDeclared] = [writer.declared(), other.declared()];
    if (declared && otherDeclared) {
      if (declared.variable !== otherDeclared.variable) return false;
      if (declared.shape.runsOnce(declared.variable.scope.block as Node)) return true;
    }
    if (a.name !== b.name || !a.user || !b.user) return false;
    try {
      return this.walk.heap.shareVariable(a.user, b.user, a.name);
    } catch (error) {
      if (!(error instanceof HeapTooLarge)) throw error;
      throw new Refusal(
        writer.trail,
        `assigns to ${a.name}, a variable that other functions may share, and ${error.message}`,
        `Keep it in an object instead: const state = { ${a.name} }.`,
      );
    }
  }
}

export function bindCell({ bindings, cells }: Draft, name: string, cell: Ref): void {
  bindings.set(name, cell);
  cells.add(name);
}
