import { isBuiltin } from "node:module";
import { dirname } from "node:path";
import { types } from "node:util";
import {
  type GraphNode,
  isRef,
  type Property,
  type Ref,
  subgraph,
  type Value,
} from "../../../task-handler/closures/graph.js";
import { READ_METHODS } from "../../../task-handler/closures/recorded-reads.js";
import { sizesOf } from "../../../task-handler/closures/replay-checks.js";
import type { Variable } from "../program/variables.js";
import { isFunction, type Node } from "../syntax/ast.js";
import type { FreeVariable } from "../syntax/function-shape.js";
import { fileOfShape, findExport } from "../program/imports.js";
import { Usage } from "../syntax/usage.js";
import { bindCell, type Draft } from "../walk/cells.js";
import { describeLoad } from "../walk/externals.js";
import { bindModules } from "../walk/functions.js";
import { isPrimitive, primitive } from "../walk/primitives.js";
import { pathText, Refusal, type Trail } from "../walk/trail.js";
import type { Replayer, Walk } from "../walk/walk.js";
import { warnOfSurroundings } from "../walk/warnings.js";
import { awaitedLoad } from "./awaited.js";
import { excerptOf } from "./changes.js";
import { contentsOf } from "./contents.js";
import {
  checkAllBefore,
  checkStillTheSame,
  liveValue,
  locatorFor,
  type Making,
  visibleVariable,
} from "./inputs.js";
import type { Initialiser, Located } from "./locate.js";
import { clientClassOf, isPureMaker, isPromisified, isStatelessMaker, mayOpenOrClose } from "./makers.js";
import { NotReplayable } from "./not-replayable.js";
import { type Replay, REPLAY_REMEDY } from "./plan.js";
import { rehearse } from "./rehearsal.js";
import { textThatMayRun } from "./repeatable.js";

const READS = new RegExp(`\\b(${READ_METHODS.join("|")})\\b`);
const ANY_IO = /\wSync\b|\bawait\b/;
/** Such as fs-extra's `readJsonSync`, which a worker does run. */
const OTHER_IO = new RegExp(`\\b(?!${READ_METHODS.join("|")})\\w+Sync\\b`);
/** What these of lodash and its like make remembers the driver's calls, where we cannot read them. */
const COUNTS_CALLS = /\b(once|before|after)\)?\(/;

/** What a compiler's interop helper, or Node, makes of a CommonJS module for `import`. */
const AS_NAMESPACE = "() => (loaded?.__esModule ? loaded : { ...loaded, default: loaded })";

/** Writes the nodes that run initialisers again. */
export class Replays implements Replayer {
  private readonly written = new Map<Node, Map<object | undefined, Ref>>();
  private readonly finishers: (() => void)[] = [];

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
    const value = trail.value as object;
    const name = pathText(trail) || "its function";
    walk.stateful = true;
    const making = "located" in replay ? { trail, replay, isRisky: false } : undefined;
    const of =
      "located" in replay
        ? refusing(making as Making, () => this.valueAt(replay.located, Usage.ofWhole(), making as Making))
        : walk.add({ kind: "replay", initialiser: walk.part(trail, "", replay.initialiser) });
    const [contents, client] = [contentsOf(value), clientClassOf(value)];
    const suspect = contents || client ? undefined : making?.replay.locator.suspect;
    if (client) this.keepForWorker(of, value, client);

    // A package's export is only loaded.
    const isLoaded = making !== undefined && "load" in making.replay.located;
    const isHarmless =
      isLoaded ||
      isPureMaker(replay.maker) ||
      isPromisified(value) ||
      contents !== undefined ||
      client !== undefined;
    if (!isHarmless || making?.isRisky) {
      walk.warnings.add(
        `uses ${name}, which ${replay.maker} made. Each task makes it again by running its initialiser, with any side effects.`,
      );
    }
    // A database of sql.js shows only a random file name and an address in memory.
    const fields = replay.maker === "sql.js" ? [] : plainFields(value);
    return {
      kind: "member",
      of,
      path: [],
      isStateless:
        client !== undefined || isPromisified(value) || isStatelessMaker(replay.maker) || undefined,
      contents: contents && [contents.kind, walk.part(trail, " → its entries", contents.entries)],
      expected: {
        name,
        fields: contents ? fields.filter(([key]) => !/size|length|^_/i.test(key)) : fields,
        suspect: suspect && { code: excerptOf(suspect.shape.ast, suspect.node), sizes: [...sizesOf(value)] },
      },
    };
  }

  finish(): void {
    for (const finish of this.finishers) finish();
  }

  /** Lets a worker make a client once, unless a task could spoil it for the next. */
  private keepForWorker(made: Value, client: object, className: string): void {
    const { nodes } = this.walk;
    this.finishers.push(() => {
      const node = isRef(made) && nodes[made.$];
      if (!node || node.kind !== "replay") return;
      const isClosed = nodes.some(
        (each) => each.kind === "function" && mayOpenOrClose(client, className, each.code),
      );
      if (!isClosed && !reachesTasksOwn(nodes, made.$)) node.once = true;
    });
  }

  private valueAt(located: Located, usage: Usage, making: Making): Value {
    const { walk } = this;
    if ("module" in located) {
      const properties = [...usage.members].map(([name, inner]): Property => {
        const site = findExport(located.module, name);
        if (!site) throw new NotReplayable(`where its module gets ${name} from cannot be told`);
        return [name, this.valueAt(locatorFor(making).expression(site, []), inner, making)];
      });
      if (usage.whole) throw new NotReplayable("its initialiser uses a whole module of yours");
      return walk.add({ kind: "object", properties });
    }
    const of = "site" in located ? this.run(located.site, making) : this.load(located, making.trail);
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
    return walk.add({ kind: "replay", initialiser: ref, loads: true });
  }

  private run(site: Initialiser, making: Making): Ref {
    const { walk } = this;
    const { shape, node } = site;
    const { trail, replay } = making;
    // An expression that ran several times made a value for each function that sees one.
    const owner = shape.runsOnce(shape.ast.parentOf(node)) ? undefined : replay.anchor;
    const refs = this.written.get(node) ?? new Map<object | undefined, Ref>();
    this.written.set(node, refs);
    const known = refs.get(owner);
    if (known) return known;

    const [opening, closing] = wrappingOf(site);
    const load = site.then ? undefined : awaitedLoad(site);
    const place = { script: shape.script, offset: (load ?? node).start - opening.length };
    const made = walk.cells.synthesise(`${opening}${shape.ast.textOf(load ?? node)}${closing}`, {
      key: `${shape.script.id}@${node.start}`,
      find: () => place,
    });
    if (!made) throw new NotReplayable("its initialiser awaits or yields");
    const { draft } = made;
    if (draft.shape.problem) throw new NotReplayable(`its initialiser ${draft.shape.problem.what}`);
    if (draft.shape.receiver || draft.shape.privateNames.size > 0)
      throw new NotReplayable("its initialiser uses this");
    const ref = walk.add({ kind: "replay", initialiser: made.ref, ...(load && { awaits: true }) });
    refs.set(owner, ref);

    for (const [name, free] of draft.shape.variables) {
      const value = this.variable(name, free, site, making);
      if (value === undefined) continue;
      // Inner functions get theirs late, so that they may use the value that is being made.
      if (free.eager && !free.written) draft.bindings.set(name, value);
      else bindCell(draft, name, walk.add({ kind: "cell", views: [value] }));
    }
    bindModules(walk, trail, draft, shape.script);

    const parts =
      isFunction(node) || node.type === "ClassDeclaration" ? [] : [node, ...(site.then?.statements ?? [])];
    const text = parts.map((part) => textThatMayRun({ shape, node: part })).join("");
    making.isRisky ||= OTHER_IO.test(text) || COUNTS_CALLS.test(text);
    // This comes after the initialisers that it needs, which therefore have their reads already.
    if (READS.test(text)) this.finishers.push(() => refusing(making, () => rehearse(walk, ref, trail.value)));
    return ref;
  }

  private variable(name: string, free: FreeVariable, site: Initialiser, making: Making): Value | undefined {
    const { trail, replay } = making;
    const { script } = site.shape;
    const resolved = site.shape.resolve(name, site.node.start);
    const declared = resolved?.variable.defs.length ? resolved : undefined;
    const variable = visibleVariable(name, declared, replay.anchor);
    const copy = (found: Variable): Value => {
      if (declared && free.eager) checkStillTheSame(declared, found.value, site, making);
      return this.walk.value({ parent: trail, value: found.value, variable: found }, free.usage);
    };
    if (variable) return copy(variable);
    if (!declared) {
      if (script.file && /^__(dir|file)name$/.test(name))
        return name === "__dirname" ? dirname(script.file) : script.file;
      warnOfSurroundings(this.walk, Reflect.get(globalThis, name), free.usage);
      return undefined;
    }
    // V8 keeps only the variables that some function uses. The others are worked out again too.
    const onStack = (isWanted: (value: unknown) => boolean = () => true): Value | undefined => {
      const value = liveValue(declared, replay.stack, replay.locator.isLive);
      return value === undefined || !isWanted(value)
        ? undefined
        : copy({ name, value, user: replay.anchor ?? {}, global: false });
    };
    let located: Located;
    try {
      located = locatorFor(making, site).variable(declared, []);
      if (free.eager && "site" in located && located.site.shape === site.shape)
        checkAllBefore(located.site.then?.statements ?? [], site);
    } catch (error) {
      const live = error instanceof NotReplayable ? onStack() : undefined;
      if (live === undefined) throw error;
      return live;
    }
    if (!("site" in located) || located.site.node.type === "Literal")
      return this.valueAt(located, free.usage, making);
    // A computed string or number, or what a file held, is best taken as it is: its sources may be gone.
    const isRead = ANY_IO.test(textThatMayRun(located.site));
    return onStack((value) => isRead || isPrimitive(value)) ?? this.valueAt(located, free.usage, making);
  }
}

/** Whether a node reaches what belongs to one task: an accumulator, or a variable that its callbacks share with the task. */
function reachesTasksOwn(nodes: readonly GraphNode[], root: number): boolean {
  const reached = new Set(subgraph(nodes, root).indexes);
  const isMutable = (index: number): boolean => /^(cell|array|map|set)$/.test(nodes[index].kind);
  return nodes.some((node, index) =>
    reached.has(index)
      ? node.kind === "shared"
      : node.kind === "function" &&
        node.bindings.some((each) => isRef(each) && reached.has(each.$) && isMutable(each.$)),
  );
}

function refusing<T>({ trail, replay }: Making, make: () => T): T {
  try {
    return make();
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

/** What goes before and after an initialiser's text to make it a function. */
function wrappingOf({ shape, isEnum, then }: Initialiser): [opening: string, closing: string] {
  if (isEnum) return ["(members = {}) => ((", ")(members), members)"];
  if (!then) return ["() => (", ")"];
  const statements = then.statements.map((each) => `${shape.ast.textOf(each)};\n`).join("");
  return [`() => { const ${then.name} = (`, `);\n${statements}return ${then.name}; }`];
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
