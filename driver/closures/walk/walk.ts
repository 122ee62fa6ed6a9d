import type { GraphNode, Ref, Value } from "../../../task-handler/closures/graph.js";
import type { AdaptedClasses } from "../classes/adapted-classes.js";
import type { ClassRegistry } from "../classes/class-registry.js";
import { originalOf } from "../classes/twins.js";
import { refreshBuiltins } from "../modules/builtins.js";
import { HeapQuestions } from "../runtime/heap.js";
import type { Usage } from "../syntax/usage.js";
import { ByteViews } from "./byte-views.js";
import { Cells } from "./cells.js";
import { describe } from "./describe.js";
import { isPrimitive, primitive } from "./primitives.js";
import type { Trail } from "./trail.js";
import { planView, viewProperties } from "./views.js";
import { warnOfSurroundings } from "./warnings.js";

/** Stands in for the values that a worker makes again, which a walk must not look into. */
export interface Replayer {
  has(value: unknown): boolean;
  /** The node that makes the trail's value again. Undefined for a value that is copied. */
  describe(trail: Trail): GraphNode | undefined;
  /** Called once the graph is whole. */
  finish(): void;
}

/** What a walk needs of the context. */
export interface WalkContext {
  classes: ClassRegistry;
  adapters: AdaptedClasses;
  replayerFor(walk: Walk): Replayer;
  symbolId(symbol: symbol): string;
}

interface Entry {
  ref: Ref;
  /** All of it travels. Until then, its node is an empty stand-in that views add members to. */
  whole: boolean;
  views: Extract<GraphNode, { kind: "view" }>[];
}

/** Turns a value, and all that it reaches, into a graph. It uses a queue, so that depth costs no stack. */
export class Walk {
  readonly nodes: GraphNode[] = [];
  /** By node: the driver's value, where it has one. */
  readonly originals: unknown[] = [];
  readonly origins: Record<number, number> = {};
  /** Things to tell the user once, each continuing "map at job.ts:12". */
  readonly warnings = new Set<string>();
  /** A function may carry state from one record to the next. */
  stateful = false;
  /** Some function changes an object, and some captured object could be the one. */
  readonly mutation = { isDone: false, isPossible: false };

  readonly heap = new HeapQuestions();
  readonly cells: Cells = new Cells(this);
  readonly bytes: ByteViews = new ByteViews(this);
  readonly replayer: Replayer;

  private readonly entries = new Map<unknown, Entry>();
  private readonly pending: [Entry, Trail][] = [];

  constructor(readonly context: WalkContext) {
    this.replayer = context.replayerFor(this);
  }

  run(root: unknown): Value {
    refreshBuiltins();
    try {
      const value = this.value({ value: root });
      for (const [{ ref }, trail] of this.pending) this.nodes[ref.$] = describe(this, trail, ref);
      this.cells.link();
      this.bytes.write();
      this.replayer.finish();
      this.stateful ||= this.mutation.isDone && this.mutation.isPossible;
      return value;
    } finally {
      this.heap.close();
    }
  }

  /** With `usage`, only the members that are used travel, where that is safe. */
  value(given: Trail, usage?: Usage): Value {
    if (isPrimitive(given.value)) return primitive(given.value);
    if (usage) warnOfSurroundings(this, given.value, usage);
    const original = originalOf(given.value);
    const trail = original === given.value ? given : { ...given, value: original };
    const entry = this.entryOf(original);
    if (entry.whole) return entry.ref;

    const members = usage && !this.replayer.has(original) ? planView(this, trail, usage) : undefined;
    if (members) {
      const view: Entry["views"][number] = { kind: "view", of: entry.ref, properties: [] };
      const properties = viewProperties(this, trail, members);
      if (!entry.whole) view.properties = properties;
      entry.views.push(view);
      return this.add(view, original);
    }
    entry.whole = true;
    for (const view of entry.views) view.properties = [];
    this.pending.push([entry, trail]);
    return entry.ref;
  }

  member(parent: Trail, key: PropertyKey, value: unknown, usage?: Usage): Value {
    return isPrimitive(value) ? primitive(value) : this.value({ parent, key, value }, usage);
  }

  part(parent: Trail, via: string, value: unknown, usage?: Usage): Value {
    return isPrimitive(value) ? primitive(value) : this.value({ parent, via, value }, usage);
  }

  add(node: GraphNode, original?: unknown): Ref {
    this.originals.push(original);
    return { $: this.nodes.push(node) - 1 };
  }

  /** The node of a value that the walk has come to. */
  find(value: unknown): Ref | undefined {
    return this.entries.get(value)?.ref;
  }

  private entryOf(value: unknown): Entry {
    let entry = this.entries.get(value);
    if (!entry)
      this.entries.set(
        value,
        (entry = { ref: this.add({ kind: "object" }, value), whole: false, views: [] }),
      );
    return entry;
  }
}
