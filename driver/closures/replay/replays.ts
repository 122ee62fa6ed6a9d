import { isBuiltin } from "node:module";
import { types } from "node:util";
import type { GraphNode, Property, Ref, Value } from "../../../task-handler/closures/graph.js";
import { scopesOf } from "../runtime/inspector.js";
import { placeOf } from "../runtime/scripts.js";
import { readVariable, type Variable } from "../program/variables.js";
import type { Node } from "../syntax/ast.js";
import type { FreeVariable } from "../syntax/function-shape.js";
import { fileOfShape, findExport, importOf, type Site } from "../program/imports.js";
import { type Declared, declarationAt } from "../program/script-shape.js";
import { Usage } from "../syntax/usage.js";
import { bindCell, type Draft } from "../walk/cells.js";
import { describeLoad } from "../walk/externals.js";
import { bindModules } from "../walk/functions.js";
import { isPrimitive, primitive } from "../walk/primitives.js";
import { pathText, Refusal, type Trail } from "../walk/trail.js";
import type { Replayer, Walk } from "../walk/walk.js";
import { warnOfSurroundings } from "../walk/warnings.js";
import { checkUnchanged, locate, type Located, locateVariable, NotReplayable } from "./locate.js";
import { type Replay, REPLAY_REMEDY } from "./plan.js";

const OPENING = "() => (";

/** What a compiler's interop helper, or Node, makes of a CommonJS module for `import`. */
const AS_NAMESPACE = "() => (loaded?.__esModule ? loaded : { ...loaded, default: loaded })";

/** Writes the nodes that run initialisers again. */
export class Replays implements Replayer {
  private readonly written = new Map<Node, Map<object | undefined, Ref>>();

  constructor(
    private readonly walk: Walk,
    private readonly planned: ReadonlyMap<unknown, Replay>,
  ) {}

  has(value: unknown): boolean {
    return this.planned.has(value);
  }

  describe(trail: Trail): GraphNode | undefined {
    const replay = this.planned.get(trail.value);
    if (!replay) return undefined;
    const { walk } = this;
    const name = pathText(trail) || "its function";
    walk.stateful = true;
    // A package's export is only loaded.
    if (!("located" in replay && "load" in replay.located)) {
      walk.warnings.add(
        `uses ${name}, which ${replay.maker} made. Each task makes it again by running its initialiser, with any side effects.`,
      );
    }
    try {
      const of =
        "located" in replay
          ? this.valueAt(replay.located, Usage.ofWhole(), replay.anchor, trail)
          : walk.add({ kind: "replay", initialiser: walk.part(trail, "", replay.initialiser) });
      return { kind: "member", of, path: [], expected: { name, fields: plainFields(trail.value as object) } };
    } catch (error) {
      if (!(error instanceof NotReplayable)) throw error;
      throw new Refusal(
        trail,
        `was made by ${replay.maker} and would have to be made again on a worker, but ${error.message}`,
        REPLAY_REMEDY,
        true,
      );
    }
  }

  private valueAt(located: Located, usage: Usage, anchor: object | undefined, trail: Trail): Value {
    const { walk } = this;
    if ("module" in located) {
      const properties = [...usage.members].map(([name, inner]): Property => {
        const site = findExport(located.module, name);
        if (!site) throw new NotReplayable(`where its module gets ${name} from cannot be told`);
        return [name, this.valueAt(locate(site, []), inner, anchor, trail)];
      });
      if (usage.whole) throw new NotReplayable("its initialiser uses a whole module of yours");
      return walk.add({ kind: "object", properties });
    }
    const of = "site" in located ? this.run(located.site, anchor, trail) : this.load(located, trail);
    return located.path.length > 0 ? walk.add({ kind: "member", of, path: located.path }) : of;
  }

  private load({ from, load: { kind, specifier } }: Extract<Located, { load: unknown }>, trail: Trail): Ref {
    const { walk } = this;
    const loaded = walk.add(
      describeLoad({ kind: kind === "import" ? kind : "require", specifier }, fileOfShape(from), trail),
    );
    if (kind === "require" || (kind === "import" && !isBuiltin(specifier))) return loaded;
    const { draft, ref } = walk.cells.synthesise(AS_NAMESPACE) as { draft: Draft; ref: Ref };
    draft.bindings.set("loaded", loaded);
    return walk.add({ kind: "replay", initialiser: ref });
  }

  private run({ shape, node }: Site, anchor: object | undefined, trail: Trail): Ref {
    const { walk } = this;
    // An expression that ran several times made a value for each function that sees one.
    const owner = shape.runsOnce(shape.ast.parentOf(node)) ? undefined : anchor;
    const refs = this.written.get(node) ?? new Map<object | undefined, Ref>();
    this.written.set(node, refs);
    const known = refs.get(owner);
    if (known) return known;

    const place = { script: shape.script, offset: node.start - OPENING.length };
    const made = walk.cells.synthesise(`${OPENING}${shape.ast.textOf(node)})`, {
      key: `${shape.script.id}@${node.start}`,
      find: () => place,
    });
    if (!made) throw new NotReplayable("its initialiser awaits or yields");
    const { draft } = made;
    if (draft.shape.problem) throw new NotReplayable(`its initialiser ${draft.shape.problem.what}`);
    if (draft.shape.receiver || draft.shape.privateNames.size > 0)
      throw new NotReplayable("its initialiser uses this");
    const ref = walk.add({ kind: "replay", initialiser: made.ref });
    refs.set(owner, ref);

    for (const [name, free] of draft.shape.variables) {
      const declared = shape.resolve(name, node.start);
      const value = this.variable(
        name,
        declared?.variable.defs.length ? declared : undefined,
        free,
        anchor,
        trail,
      );
      if (value === undefined) continue;
      // Inner functions get theirs late, so that they may use the value that is being made.
      if (free.eager && !free.written) draft.bindings.set(name, value);
      else bindCell(draft, name, walk.add({ kind: "cell", views: [value] }));
    }
    bindModules(walk, trail, draft, shape.script);
    return ref;
  }

  private variable(
    name: string,
    declared: Declared | undefined,
    free: FreeVariable,
    anchor: object | undefined,
    trail: Trail,
  ): Value | undefined {
    const variable = visibleVariable(name, declared, anchor);
    if (declared && free.eager) checkUnchanged(declared);
    if (variable) return this.walk.value({ parent: trail, value: variable.value, variable }, free.usage);
    // V8 keeps only the variables that some function uses. The others are worked out again too.
    if (declared) return this.valueAt(locateVariable(declared, []), free.usage, anchor, trail);
    warnOfSurroundings(this.walk, Reflect.get(globalThis, name), free.usage);
    return undefined;
  }
}

/** The variable's present value, if `anchor` can see it. */
function visibleVariable(
  name: string,
  declared: Declared | undefined,
  anchor: object | undefined,
): Variable | undefined {
  const variable = anchor && readVariable(anchor, scopesOf(anchor), name);
  if (!anchor || typeof variable !== "object") return undefined;
  if (!declared || (variable.global && !declared.shape.script.file)) return variable;
  const { scope, references } = declared.variable;
  const isKept =
    references.some(({ from }) => from.variableScope !== scope.variableScope) ||
    (declared.shape.script.isModule && importOf(declared));
  return isKept && !variable.global && declarationAt(placeOf(anchor), name)?.variable === declared.variable
    ? variable
    : undefined;
}

/** What a worker can compare with its own copy, to notice a value that has changed or that came out otherwise. */
function plainFields(value: object): [string, Value][] {
  if (types.isProxy(value)) return [];
  return Object.entries(Object.getOwnPropertyDescriptors(value)).flatMap(
    ([key, { value: field, enumerable }]) => {
      const plain: unknown = types.isDate(field) ? field.getTime() : field;
      return enumerable && plain !== undefined && plain !== null && isPrimitive(plain)
        ? [[key, primitive(plain)]]
        : [];
    },
  );
}
