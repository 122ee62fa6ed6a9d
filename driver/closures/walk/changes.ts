import type { GraphNode } from "../../../task-handler/closures/graph.js";
import { textOf } from "../runtime/scripts.js";
import type { Changes } from "../syntax/changes.js";
import { shapeOf } from "../syntax/function-shape.js";
import type { Walk } from "./walk.js";

const NONE: Changes = { objects: false, arguments: false };
const ANY: Changes = { objects: true, arguments: true };

/** What the code that a walk has reached may change. The code of packages is not read, so it may change anything. */
export function changesOf({ nodes, originals }: Walk, indexes = [...nodes.keys()]): Changes {
  const each = indexes.map((index) => changesOfNode(nodes[index], originals[index]));
  return {
    objects: each.some(({ objects }) => objects),
    arguments: each.some((changes) => changes.arguments),
  };
}

function changesOfNode(node: GraphNode, original: unknown): Changes {
  switch (node.kind) {
    case "function":
      // With no original, it is a getter or an initialiser of our own making.
      return typeof original === "function" ? (shapeOf(textOf(original))?.changes ?? ANY) : NONE;
    case "external":
      return node.from === "library" || (node.from === "global" && !/^(Object|Reflect)$/.test(node.path[0]))
        ? NONE
        : ANY;
    case "replay":
      return ANY;
    default:
      return NONE;
  }
}
