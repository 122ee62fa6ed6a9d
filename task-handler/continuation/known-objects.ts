import { types } from "node:util";
import { cacheKindOf } from "../closures/caches.js";
import { type Graph, type GraphNode, isRef, subgraph, type Value } from "../closures/graph.js";
import type { Rebuilt } from "../closures/realm.js";
import { isRemakeable } from "./remakeable.js";

/** An object or a symbol that rebuilding made. */
export interface Known {
  value: unknown;
  graph: Graph;
  index: number;
  /** `contents` can be read and written, as can the entries of a `cache`. `encoded` can only be compared. `hidden` cannot be seen. */
  state: "none" | "contents" | "cache" | "encoded" | "hidden";
  privateKeys: symbol[];
}

const PLAIN = new Set<unknown>([
  null,
  ...[Object, Array, Map, Set, Date, RegExp].map((type) => type.prototype as unknown),
]);

/** In an order that is the same for any two rebuildings of the same values. */
export function knownObjects(rebuilt: readonly Rebuilt[]): Known[] {
  const known = new Map<unknown, Known>();
  for (const { graph, made } of rebuilt) {
    for (const index of madeEverywhere(graph)) {
      const [node, value] = [graph.nodes[index], made.get(index)];
      if (Object(value) !== value && typeof value !== "symbol") continue;
      // A view is an object that has a node of its own.
      if (known.has(value) || node.kind === "view" || !isInUse(index, graph)) continue;
      const privates = "privates" in node ? (node.privates ?? []) : [];
      const privateKeys = privates.map(([key]) => (isRef(key) ? made.get(key.$) : key) as symbol);
      known.set(value, { value, graph, index, state: stateOf(node, value, graph), privateKeys });
      const prototype: unknown =
        node.kind === "function" && node.classId && Reflect.get(value as object, "prototype");
      if (prototype && !known.has(prototype))
        known.set(prototype, { value: prototype, graph, index, state: "contents", privateKeys: [] });
    }
  }
  return [...known.values()];
}

/** A warm worker has its clients already, and so never makes what only their initialisers need. */
function madeEverywhere({ nodes, root }: Graph): number[] {
  if (!nodes.some((node) => "once" in node)) return [...nodes.keys()];
  const pruned = nodes.map((node): GraphNode => ("once" in node ? { kind: "cell", views: [] } : node));
  return isRef(root) ? subgraph(pruned, root.$).indexes.sort((a, b) => a - b) : [];
}

/** Whether a function can reach it. The other results of initialisers have only served to make those. */
function isInUse(index: number, { nodes }: Graph): boolean {
  const node = nodes[index];
  if (node.kind !== "replay" && node.kind !== "member") return true;
  return (
    "expected" in node || nodes.some((each) => heldBy(each).some((held) => isRef(held) && held.$ === index))
  );
}

function heldBy(node: GraphNode): Value[] {
  if (node.kind === "cell") return node.views;
  return node.kind === "object" ? (node.properties ?? []).map(([, value]) => value) : [];
}

function stateOf(node: GraphNode, value: unknown, graph: Graph): Known["state"] {
  switch (node.kind) {
    case "external":
    case "shared":
    case "symbol":
    case "proxy":
      return "none";
    case "construct":
      if (node.global[0] === "TextDecoder") return mayDecodeInPieces(graph) ? "hidden" : "none";
      return /^(Date|RegExp|URL)$/.test(node.global[0]) ? "contents" : "none";
    case "adapted":
      return isRemakeable(value) ? "none" : "encoded";
    case "member":
    case "replay":
      return stateOfRemade(node, value as object, graph);
    default:
      return "contents";
  }
}

function isWrittenIn(code: string, value: unknown): boolean {
  return typeof value === "function" && code.includes(Function.prototype.toString.call(value));
}

function mayDecodeInPieces({ nodes }: Graph): boolean {
  return nodes.some((node) => node.kind === "function" && /\bstream\b/.test(node.code));
}

/** For what an initialiser has made again, or a part of that. */
function stateOfRemade(node: GraphNode, value: object, { nodes }: Graph): Known["state"] {
  let source = node;
  while (source.kind === "member" && isRef(source.of)) source = nodes[source.of.$];
  if (source.kind !== "replay" || source.once || source.loads || typeof value === "symbol") return "none";
  if (types.isProxy(value)) return isRemakeable(value) ? "none" : "hidden";
  const isPlain = PLAIN.has(Object.getPrototypeOf(value));
  // A subclass of the user's may keep more than the entries.
  if (!isPlain && cacheKindOf(value))
    return nodes.some((each) => each.kind === "function" && isWrittenIn(each.code, value.constructor))
      ? "hidden"
      : "cache";
  const initialiser = isRef(source.initialiser) ? nodes[source.initialiser.$] : undefined;
  const code = initialiser?.kind === "function" ? initialiser.code : "";
  if ("isStateless" in node || isRemakeable(value, code)) return "none";
  // The variables of a function that is written out in its initialiser have nodes of their own.
  if (isWrittenIn(code, value)) return "none";
  return isPlain ? "contents" : "hidden";
}
