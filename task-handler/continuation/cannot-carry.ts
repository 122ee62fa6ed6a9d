import { FlashoverError } from "../../base/errors.js";
import { type Graph, isRef, subgraph } from "../closures/graph.js";
import type { Known } from "./known-objects.js";

/** The state of `root` cannot reach the next invocation. The message says why, with `root` as its subject. */
export class CannotCarry extends Error {
  constructor(
    readonly root: Known,
    reason: string,
  ) {
    super(reason);
  }

  forUser(): FlashoverError {
    const name = variableReaching(this.root.graph, this.root.index);
    return new FlashoverError(
      "TIMEOUT",
      `The task has reached its time limit and cannot be continued, because ${name ? `the captured variable ${name}` : "a captured value"} ` +
        `${this.message}. Keep what must last from record to record in plain data, or use more partitions.`,
    );
  }
}

/** The name of the captured variable that leads to a node most directly. */
function variableReaching({ nodes }: Graph, target: number): string | undefined {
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
