import type { ClassTable } from "../../shuffle/codec/class-table.js";
import { FlashoverError } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import { sha256 } from "../../base/digest.js";
import type { PackagePlan } from "../protocol/packages.js";
import type { CapturedValue } from "../protocol/shipped.js";
import { clientFor } from "./clients.js";
import { type ExternalNode, type Graph, type Provenance, readBody, subgraph } from "./graph.js";
import type { TaskPackages } from "./packages.js";
import type { Constructor } from "./private-fields.js";
import { follow, Rebuilder, type Surroundings } from "./rebuilder.js";
import { TaskClasses } from "./task-classes.js";

/** The user's code and values within one task. */
export interface Realm {
  /** A fresh copy of the value. Only classes, and what they captured, are shared with earlier copies. */
  rebuild(value: CapturedValue): unknown;
  /** What `rebuild` has made so far. */
  readonly rebuilt: readonly Rebuilt[];
  /** Makes now the copies that later calls of `rebuild` give, so that they can be changed first. */
  rebuildAhead(values: readonly CapturedValue[]): Rebuilt[];
  readonly classes: ClassTable;
  /** Loads packages, and runs `setup` if this worker has not. It comes before any `rebuild`. */
  prepare(setup: CapturedValue | undefined): Promise<void>;
  close(): void;
}

export interface Rebuilt {
  value: CapturedValue;
  graph: Graph;
  root: unknown;
  /** By node. */
  made: ReadonlyMap<number, unknown>;
}

export interface RealmOptions {
  packages: PackagePlan | undefined;
  /** Where the worker may keep packages. */
  folder: string;
  /** The classes that records of earlier stages may have. */
  classes: readonly CapturedValue[];
  store: Store;
  library: Record<string, unknown>;
  shared(id: string): unknown;
}

export async function openRealm(options: RealmOptions): Promise<Realm> {
  const { packages, store, folder } = options;
  if (!packages) return new TaskRealm(options, undefined);
  const { TaskPackages } = await import("./packages.js");
  return new TaskRealm(options, await TaskPackages.open(packages, store, folder));
}

/** A `setup` that uses packages runs once for each copy of them instead. */
const finishedSetups = new Set<string>();

interface ClassInGraph {
  id: string;
  /** The class and then all that it reaches. */
  indexes: number[];
  /** Differs between two captures of a class if its statics or variables changed in between. */
  version: string;
}

interface Prepared {
  graph: Graph & Provenance;
  classes: ClassInGraph[];
}

/** Lives as long as the worker keeps the stage's plan. */
const prepared = new WeakMap<CapturedValue, Prepared>();

function prepare(value: CapturedValue): Prepared {
  let entry = prepared.get(value);
  if (!entry) {
    const graph = readBody(value.body);
    const classes = graph.nodes.flatMap((node, index) => {
      if (!("classId" in node) || node.classId === undefined) return [];
      const part = subgraph(graph.nodes, index);
      return { id: node.classId, indexes: part.indexes, version: sha256(JSON.stringify(part.graph)) };
    });
    prepared.set(value, (entry = { graph, classes }));
  }
  return entry;
}

class TaskRealm implements Realm, Surroundings {
  private readonly symbols = new Map<string, symbol>();
  /** By version: the class and all that it reaches. */
  private readonly versions = new Map<string, unknown[]>();
  readonly classes: TaskClasses;
  readonly rebuilt: Rebuilt[] = [];
  /** By a value's digest, and then by node: what its awaited initialisers gave. */
  private readonly settled = new Map<string, Map<number, unknown>>();
  private readonly ahead: Rebuilt[] = [];

  constructor(
    private readonly options: RealmOptions,
    private readonly packages: TaskPackages | undefined,
  ) {
    this.classes = new TaskClasses(options.classes, {
      rebuild: (value) => this.rebuild(value),
      nodesOf: (value) => prepare(value).graph.nodes,
    });
  }

  async prepare(setup: CapturedValue | undefined): Promise<void> {
    const { packages } = this;
    const finished = packages?.isUsedBySetup ? packages.copy.done : finishedSetups;
    const runSetup = async (): Promise<void> => {
      if (!setup || finished.has(setup.digest)) return;
      await this.settle(setup);
      await (this.build(setup).root as () => unknown)();
      finished.add(setup.digest);
    };
    await (packages ? packages.prepare((value) => this.build(value).root, runSetup) : runSetup());
    for (const value of this.options.packages?.awaiting ?? []) await this.settle(value);
  }

  /** Runs the initialisers that await, since rebuilding cannot. */
  private async settle(value: CapturedValue): Promise<void> {
    if (!value.awaits || this.settled.has(value.digest)) return;
    const { graph } = prepare(value);
    const results = new Map<number, unknown>();
    // One that needs another reaches more nodes than that does.
    const reach = (index: number): number => subgraph(graph.nodes, index).indexes.length;
    const awaited = graph.nodes.flatMap((node, index) =>
      node.kind === "replay" && node.awaits ? index : [],
    );
    for (const index of awaited.sort((a, b) => reach(a) - reach(b))) {
      const rebuilder = new Rebuilder({ ...graph, root: { $: index } }, this);
      for (const [earlier, result] of results) rebuilder.made.set(earlier, result);
      results.set(index, await rebuilder.build());
    }
    this.settled.set(value.digest, results);
  }

  close(): void {
    this.packages?.close();
  }

  rebuild(value: CapturedValue): unknown {
    const position = this.ahead.findIndex((each) => each.value.digest === value.digest);
    return (position < 0 ? this.rebuildNow(value) : this.ahead.splice(position, 1)[0]).root;
  }

  rebuildAhead(values: readonly CapturedValue[]): Rebuilt[] {
    return values.map((value) => {
      const rebuilt = this.rebuildNow(value);
      this.ahead.push(rebuilt);
      return rebuilt;
    });
  }

  private rebuildNow(value: CapturedValue): Rebuilt {
    const build = (): Rebuilt => this.build(value);
    const rebuilt = this.packages ? (this.packages.build(value, build) as Rebuilt) : build();
    this.rebuilt.push(rebuilt);
    return rebuilt;
  }

  private build(value: CapturedValue): Rebuilt {
    const { graph, classes } = prepare(value);
    const rebuilder = new Rebuilder(graph, this);
    for (const [index, result] of this.settled.get(value.digest) ?? []) rebuilder.made.set(index, result);
    for (const { indexes, version } of classes) {
      this.versions
        .get(version)
        ?.forEach((earlier, position) => rebuilder.made.set(indexes[position], earlier));
    }
    const root = rebuilder.build();
    for (const { id, indexes, version } of classes) {
      if (this.versions.has(version) || !rebuilder.made.has(indexes[0])) continue;
      const made = indexes.map((index) => rebuilder.made.get(index));
      this.versions.set(version, made);
      this.classes.register(id, made[0] as Constructor, graph.nodes[indexes[0]].kind === "external");
    }
    return { value, graph, root, made: rebuilder.made };
  }

  external(node: ExternalNode, settings: Record<string, unknown>, step: string | undefined): unknown {
    const roots = {
      global: () => globalThis,
      builtin: () => process.getBuiltinModule(node.module),
      library: () => this.options.library,
      package: () => this.packages?.copy.modules.get(node.module),
    };
    const value = follow(roots[node.from](), node.path);
    if (value === undefined) {
      throw new FlashoverError(
        "CANNOT_TRAVEL",
        `${step}: a worker, on Node ${process.versions.node}, has no ${[node.module, ...node.path].filter(Boolean).join(".")}. ` +
          "If your program added it, add it in the context's `setup` option too.",
      );
    }
    if (node.settings) this.packages?.checkStatics(value as Constructor, settings, step);
    return value;
  }

  once(key: string, make: () => unknown): unknown {
    return clientFor(this.packages?.copy ?? globalThis, key, make);
  }

  shared(id: string): unknown {
    return this.options.shared(id);
  }

  symbol(id: string, description: string | undefined): symbol {
    if (!this.symbols.has(id)) this.symbols.set(id, Symbol(description));
    return this.symbols.get(id) as symbol;
  }
}
