import { type Graph, isRef, subgraph } from "../closures/graph.js";

/** The name of the captured variable that leads to a node most directly. */
export function variableReaching({ nodes }: Graph, target: number): string | undefined {
  let best: { name: string; distance: number } | undefined;
  for (const node of nodes) {
    if (node.kind !== "function") continue;
    const names = /const \[([^\]]*)\] = yield/.exec(node.code)?.[1].split(",") ?? [];
    for (const [position, binding] of node.bindings.entries()) {
      const distance = isRef(binding) ? subgraph(nodes, binding.$).indexes.indexOf(target) : -1;
      if (distance >= 0 && distance < (best?.distance ?? Infinity))
        best = { name: names[position], distance };
    }
  }
  return best?.name;
}
