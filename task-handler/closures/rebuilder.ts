import { sha256 } from "../../base/digest.js";
import { adapterOfId } from "../../shuffle/adapters/known.js";
import { ValueMap } from "../../shuffle/keys/value-map.js";
import { type CacheKind, caches } from "./caches.js";
import { instantiate, type Unbound } from "./compile.js";
import {
  CONFIGURABLE,
  ENUMERABLE,
  type ExternalNode,
  type FunctionNode,
  type Graph,
  type GraphNode,
  isRef,
  ORDINARY,
  type Property,
  type Provenance,
  subgraph,
  type Traits,
  type Value,
  WRITABLE,
} from "./graph.js";
import { type Constructor, withPrivateMembers } from "./private-fields.js";
import { playBack, type Reader, standInFor, withReader } from "./recorded-reads.js";
import { checkReplayed } from "./replay-checks.js";

/** What a graph names but does not hold. */
export interface Surroundings {
  external(node: ExternalNode, settings: Record<string, unknown>, step: string | undefined): unknown;
  shared(id: string): unknown;
  symbol(id: string, description: string | undefined): symbol;
  /** What `make` gave when this worker first had the key. */
  once?(key: string, make: () => unknown): unknown;
  /** On the driver: what records the reads of an initialiser. */
  readerFor?(index: number): Reader | undefined;
}

const SPECIALS = { undefined, NaN, Infinity, "-Infinity": -Infinity, "-0": -0 };

/** Thrown past a node whose making needs itself, as a memoized recursive function does. */
class NotYet extends Error {}

/** A variable that functions assign to. Generated code uses these members by name. */
class Cell {
  value: unknown;

  read(): unknown {
    return this.value;
  }
}

export function follow(start: unknown, path: readonly string[]): unknown {
  return path.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], start);
}

/** Makes one fresh copy of a graph. Every object is first made empty and then filled, which allows cycles. */
export class Rebuilder {
  /** By node. Seed it to share objects with an earlier copy. */
  readonly made = new Map<number, unknown>();
  private readonly unfilled = new Set<number>();
  private readonly making = new Set<number>();
  private readonly unbound = new Map<number, Unbound>();
  private readonly valueMaps: [map: Map<unknown, unknown>, items: unknown[]][] = [];
  private readonly unfilledCaches: [cache: unknown, kind: CacheKind, entries: Value][] = [];
  private readonly readsFiles: boolean;

  constructor(
    private readonly graph: Graph & Provenance,
    private readonly surroundings: Surroundings,
  ) {
    this.readsFiles = !!surroundings.readerFor || graph.nodes.some((node) => "reads" in node);
  }

  build(): unknown {
    const root = this.value(this.graph.root);
    while (this.unfilled.size > 0 || this.unfilledCaches.length > 0) {
      for (const index of this.unfilled) this.fill(index);
      this.fillCaches();
    }
    this.fillValueMaps();
    return root;
  }

  /** A key can be hashed only once it is filled. */
  private fillValueMaps(): void {
    for (const [map, items] of this.valueMaps.splice(0).reverse()) {
      for (let i = 0; i < items.length; i += 2) map.set(items[i], items[i + 1]);
    }
  }

  private readonly value = (value: Value): unknown => {
    if (typeof value !== "object" || value === null) return value;
    if (!isRef(value)) return "is" in value ? SPECIALS[value.is] : BigInt(value.bigint);
    const index = value.$;
    if (this.made.has(index)) return this.made.get(index);
    if (this.making.has(index)) throw new NotYet("A captured value is needed to make itself.");
    this.making.add(index);
    try {
      this.made.set(index, this.make(this.graph.nodes[index], index));
    } finally {
      this.making.delete(index);
    }
    this.unfilled.add(index);
    return this.made.get(index);
  };

  private make(node: GraphNode, index: number): unknown {
    const { value, surroundings } = this;
    switch (node.kind) {
      case "function":
        return this.makeFunction(node, index);
      case "external": {
        const settings = (node.settings ?? []).map(([key, setting]) => [key, value(setting)] as const);
        const found = surroundings.external(node, Object.fromEntries(settings), this.graph.step);
        return this.readsFiles ? standInFor(found) : found;
      }
      case "shared":
        return surroundings.shared(node.id);
      case "symbol":
        return node.id === undefined
          ? Symbol.for(node.description ?? "")
          : surroundings.symbol(node.id, node.description);
      case "bytes":
        return makeBytes(node.type, node.base64);
      case "window": {
        const buffer = value(node.buffer) as ArrayBuffer;
        return node.type === "Buffer"
          ? Buffer.from(buffer, node.offset, node.length)
          : new (follow(globalThis, [node.type]) as Constructor)(buffer, node.offset, node.length);
      }
      case "proxy":
        return new Proxy(value(node.target) as object, value(node.handler) as object);
      case "view":
        return value(node.of);
      case "cell":
        return new Cell();
      case "replay":
        return this.replay(node, index);
      case "adapted":
        return this.decode(node, index);
      case "member":
        return this.member(node);
      case "prototype":
        return (value(node.of) as Constructor).prototype;
      case "bound": {
        const [receiver, ...rest] = node.arguments.map(value);
        return (value(node.target) as (...args: unknown[]) => unknown).bind(receiver, ...rest);
      }
      default: {
        const empty = this.makeEmpty(node);
        if (node.prototype === undefined) return empty;
        return withPrivateMembers(
          Object.setPrototypeOf(empty, value(node.prototype) as object | null) as object,
        );
      }
    }
  }

  private makeEmpty(node: GraphNode): object {
    switch (node.kind) {
      case "array":
        return node.length === undefined ? [] : new Array(node.length);
      case "map":
        return new Map();
      case "valueMap":
        return new ValueMap();
      case "set":
        return new Set();
      case "error":
        return new Error();
      case "boxed":
        return Object(this.value(node.value)) as object;
      case "construct":
        for (const argument of node.arguments) if (isRef(argument)) this.complete(argument.$);
        return new (follow(globalThis, node.global) as Constructor)(...node.arguments.map(this.value));
      default:
        return {};
    }
  }

  private makeFunction(node: FunctionNode, index: number): object {
    const heritage = node.heritage === undefined ? undefined : this.value(node.heritage);
    const keys = node.keys?.map(this.value) ?? [];
    const unbound = instantiate(node, this.graph.origins[index], { heritage, keys });
    this.unbound.set(index, unbound);
    return unbound.fn;
  }

  private replay(
    { initialiser, reads, once }: Extract<GraphNode, { kind: "replay" }>,
    index: number,
  ): unknown {
    const { graph, surroundings } = this;
    const run = (): unknown => {
      this.complete(index);
      this.fillValueMaps();
      this.fillCaches();
      const reader = surroundings.readerFor?.(index) ?? (reads && playBack(reads, graph.step));
      return withReader(reader, this.value(initialiser) as () => unknown);
    };
    return once && surroundings.once
      ? surroundings.once(sha256(JSON.stringify(subgraph(graph.nodes, index).graph)), run)
      : run();
  }

  private decode({ id, by, data }: Extract<GraphNode, { kind: "adapted" }>, index: number): unknown {
    this.complete(index);
    this.fillValueMaps();
    const adapter = id === undefined ? undefined : adapterOfId(id);
    return adapter
      ? adapter.decode(this.value(data), this.value(by))
      : (this.value(by) as (data: unknown) => unknown)(this.value(data));
  }

  private member({ of, path, expected, contents }: Extract<GraphNode, { kind: "member" }>): unknown {
    const made = follow(this.value(of), path);
    if (expected) checkReplayed(made, expected, this.value, this.graph.step);
    // Its entries may hold what needs the cache, so they wait until it counts as made.
    if (contents) this.unfilledCaches.push([made, ...contents]);
    return made;
  }

  private fillCaches(): void {
    for (const [cache, kind, entries] of this.unfilledCaches.splice(0)) {
      if (isRef(entries)) this.complete(entries.$);
      caches[kind].fill(cache as never, this.value(entries) as never);
    }
  }

  /** Fills all that a node reaches, except what has to wait for a node that is being made. */
  private complete(root: number): void {
    for (const index of subgraph(this.graph.nodes, root).indexes) {
      try {
        this.value({ $: index });
        if (this.unfilled.has(index)) this.fill(index);
      } catch (error) {
        if (!(error instanceof NotYet)) throw error;
      }
    }
  }

  /** Finds every value before it changes anything, so that it can start over after a NotYet. */
  private fill(index: number): void {
    const node = this.graph.nodes[index];
    const target = this.made.get(index) as object;
    const traits = node as Traits;
    const list =
      "items" in node ? node.items : "bindings" in node ? node.bindings : "views" in node ? node.views : [];
    const items = list.map(this.value);
    const properties = traits.properties?.map((property) => this.describe(property)) ?? [];
    const privates = traits.privates?.map((pair) => pair.map(this.value)) ?? [];
    const prototype =
      traits.prototype === undefined ? undefined : (this.value(traits.prototype) as object | null);
    // Finding the values may have run an initialiser that needed this node.
    if (!this.unfilled.delete(index)) return;

    if (prototype !== undefined) Object.setPrototypeOf(target, prototype);
    this.unbound.get(index)?.bind(items);
    if (node.kind === "cell") Reflect.set(target, "value", items[0]);
    else if (node.kind === "valueMap") this.valueMaps.push([target as Map<unknown, unknown>, items]);
    else fillItems(node.kind, target, items);
    for (const [key, descriptor] of properties) {
      // Another view may have brought the member, and a task may have changed it since.
      if (node.kind !== "view" || !Object.hasOwn(target, key)) Object.defineProperty(target, key, descriptor);
    }
    for (const [key, value] of privates) Reflect.set(target, key as symbol, value);
    if (traits.closed) Object.preventExtensions(target);
  }

  private describe([key, first, flags = ORDINARY, setter]: Property): [PropertyKey, PropertyDescriptor] {
    const enumerable = (flags & ENUMERABLE) !== 0;
    const configurable = (flags & CONFIGURABLE) !== 0;
    const descriptor =
      setter === undefined
        ? { value: this.value(first), writable: (flags & WRITABLE) !== 0, enumerable, configurable }
        : { get: this.value(first), set: this.value(setter), enumerable, configurable };
    return [this.value(key) as PropertyKey, descriptor as PropertyDescriptor];
  }
}

/** Goes round the methods of a subclass, which may need fields that are not there yet. */
function fillItems(kind: GraphNode["kind"], target: object, items: unknown[]): void {
  if (kind === "array") items.forEach((item, index) => ((target as unknown[])[index] = item));
  if (kind === "set") for (const item of items) Set.prototype.add.call(target, item);
  if (kind === "map")
    for (let i = 0; i < items.length; i += 2) Map.prototype.set.call(target, items[i], items[i + 1]);
}

function makeBytes(type: string, base64: string): object {
  const bytes = Buffer.alloc(Buffer.byteLength(base64, "base64"), base64, "base64");
  if (type === "Buffer") return bytes;
  return type === "ArrayBuffer"
    ? bytes.buffer
    : new (follow(globalThis, [type]) as Constructor)(bytes.buffer);
}
