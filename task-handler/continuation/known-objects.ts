import type { Graph, GraphNode } from "../closures/graph.js";
import { isRef } from "../closures/graph.js";
import type { Rebuilt } from "../closures/realm.js";
import { isRemakeable } from "./remakeable.js";

/** An object or a symbol that rebuilding made. */
export interface Known {
  value: unknown;
  graph: Graph;
  index: number;
  /** `contents` can be read and written. `encoded` can only be compared. `hidden` cannot be seen at all. */
  state: "none" | "contents" | "encoded" | "hidden";
  privateKeys: symbol[];
}

/** In an order that is the same for any two rebuildings of the same values. */
export function knownObjects(rebuilt: readonly Rebuilt[]): Known[] {
  const known = new Map<unknown, Known>();
  for (const { graph, made } of rebuilt) {
    for (const [index, node] of graph.nodes.entries()) {
      const value = made.get(index);
      if (Object(value) !== value && typeof value !== "symbol") continue;
      // A view is an object that has a node of its own.
      if (known.has(value) || node.kind === "view") continue;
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

function stateOf(node: GraphNode, value: unknown, { nodes }: Graph): Known["state"] {
  switch (node.kind) {
    case "external":
    case "shared":
    case "symbol":
    case "proxy":
    case "member":
      return "none";
    case "construct":
      return /^(Date|RegExp|URL)$/.test(node.global[0]) ? "contents" : "none";
    case "adapted":
      return isRemakeable(value) ? "none" : "encoded";
    case "replay": {
      const initialiser = isRef(node.initialiser) ? nodes[node.initialiser.$] : undefined;
      return isRemakeable(value, initialiser?.kind === "function" ? initialiser.code : "")
        ? "none"
        : "hidden";
    }
    default:
      return "contents";
  }
}
