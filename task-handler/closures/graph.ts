import type { CacheKind } from "./caches.js";
import type { Read } from "./recorded-reads.js";

/** The body of a CapturedValue: every object that the value reaches, as JSON. */
export interface Graph {
  root: Value;
  nodes: GraphNode[];
}

/** Where the code came from. It is no part of the digest, so that moving a line changes nothing. */
export interface Provenance {
  /** "map at job.ts:12". Only set when a worker may have to refuse the value. */
  step?: string;
  /** By node: the number that stands for a function's file and line in a worker's stack. */
  origins: Record<number, number>;
}

export interface Ref {
  $: number;
}

export type Value =
  | string
  | number
  | boolean
  | null
  | Ref
  | { is: "undefined" | "NaN" | "Infinity" | "-Infinity" | "-0" }
  | { bigint: string };

export const ENUMERABLE = 1;
export const CONFIGURABLE = 2;
export const WRITABLE = 4;
export const ORDINARY = ENUMERABLE | CONFIGURABLE | WRITABLE;

export type Property =
  [key: Value, value: Value, flags?: number] | [key: Value, getter: Value, flags: number, setter: Value];

/** What any object may have besides the contents of its kind. */
export interface Traits {
  /** Left out when it is the usual prototype of the kind. */
  prototype?: Value;
  properties?: Property[];
  /** #private fields, under their `privateKey`. */
  privates?: [key: Value, value: Value][];
  closed?: true;
}

export interface FunctionNode extends Traits {
  kind: "function";
  /** A generator that yields the function and is then handed `bindings`. */
  code: string;
  name: string;
  bindings: Value[];
  /** Set for a class, and for a constructor function. */
  classId?: string;
  /** Set for `class` syntax: what it extends, and the keys of its computed methods. */
  heritage?: Value;
  keys?: Value[];
  /** Set for a class with #private instance members: the names of those that are fields. */
  privateFields?: string[];
}

/** A value that the worker has already: a global, or an export of a builtin, a package or Flashover. */
export interface ExternalNode {
  kind: "external";
  from: "global" | "builtin" | "package" | "library";
  module: string;
  path: string[];
  classId?: string;
  /** The plain static values of a package's class, as they are on the driver. */
  settings?: [string, Value][];
}

export type GraphNode =
  | FunctionNode
  | ExternalNode
  | (Traits &
      (
        | { kind: "object" }
        | { kind: "error" }
        | { kind: "array"; items: Value[]; length?: number }
        | { kind: "set"; items: Value[] }
        | { kind: "map" | "valueMap"; /** Keys and values in turn. */ items: Value[] }
        | { kind: "boxed"; value: Value }
        | { kind: "construct"; global: string[]; arguments: Value[] }
        | { kind: "bound"; target: Value; arguments: Value[] }
        | { kind: "prototype"; of: Value }
      ))
  | { kind: "bytes"; type: string; base64: string }
  | { kind: "window"; type: string; buffer: Value; offset: number; length: number }
  | { kind: "symbol"; description?: string; /** Left out for `Symbol.for`. */ id?: string }
  | { kind: "proxy"; target: Value; handler: Value }
  /** An instance that is decoded from `data`: `by` a registered function, or by the adapter of `id` for that export. */
  | { kind: "adapted"; id?: string; by: Value; data: Value }
  | { kind: "shared"; id: string }
  /** The members of an object that one function uses. They are added to the stand-in `of`. */
  | { kind: "view"; of: Value; properties: Property[] }
  /** A variable that is assigned to. Its users may each hold their own view of its one value. */
  | { kind: "cell"; views: Value[] }
  /** The result of running a variable's initialiser again. */
  | {
      kind: "replay";
      initialiser: Value;
      /** What its reads of files gave on the driver. */
      reads?: Read[];
      /** It makes a client, which the worker's tasks share. */
      once?: true;
      /** It gives a promise, whose result is the value. */
      awaits?: true;
      /** It only gives a module, whose state is the worker's. */
      loads?: true;
    }
  | {
      kind: "member";
      of: Value;
      path: string[];
      expected?: Expected;
      /** The entries to put into a cache. */
      contents?: [CacheKind, Value];
      /** A new one serves as well as one that has been used. */
      isStateless?: true;
    };

/** The plain fields that a replayed value has on the driver, with Dates as their times. */
export interface Expected {
  name: string;
  fields: [string, Value][];
  /** Code that may have changed it, and the sizes of its collections, which would show that. */
  suspect?: { code: string; sizes: [path: string, size: number][] };
}

/** The name under which a worker compiles a function, and by which the driver finds it in a stack. */
export const SCRIPT_PREFIX = "flashover-function-";

export function isRef(value: unknown): value is Ref {
  return typeof value === "object" && value !== null && "$" in value;
}

export function writeBody(graph: string, provenance: Provenance): string {
  return `${JSON.stringify(provenance)}\n${graph}`;
}

export function readBody(body: string): Graph & Provenance {
  const cut = body.indexOf("\n");
  return { ...(JSON.parse(body.slice(0, cut)) as Provenance), ...(JSON.parse(body.slice(cut)) as Graph) };
}

/** The part of a graph that one node reaches, renumbered so that equal parts of two graphs are equal. */
export function subgraph(nodes: readonly GraphNode[], root: number): { graph: Graph; indexes: number[] } {
  const indexes = [root];
  const renumbered = new Map([[root, 0]]);
  const copy = (part: unknown): unknown => {
    if (typeof part !== "object" || part === null) return part;
    if (Array.isArray(part)) return part.map(copy);
    if (!isRef(part))
      return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, copy(value)]));
    if (!renumbered.has(part.$)) renumbered.set(part.$, indexes.push(part.$) - 1);
    return { $: renumbered.get(part.$) };
  };
  const copies: GraphNode[] = [];
  for (const index of indexes) copies.push(copy(nodes[index]) as GraphNode);
  return { graph: { root: { $: 0 }, nodes: copies }, indexes };
}
