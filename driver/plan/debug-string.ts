import type { StepInfo } from "../events/events.js";
import { labelOf, type Node, parentsOf } from "./lineage.js";
import { describeScan, tableScans, WHOLE } from "./needs.js";
import { shapeOf } from "./shape.js";

const MAX_INDENT = 40;

interface Entry {
  node: Node;
  depth: number;
  startsStage: boolean;
  /** The step of the line above, whose other nodes need no line of their own. */
  shown?: StepInfo;
}

/** A resolved lineage, last step first. Each earlier stage is indented and starts with its partition count. */
export function describeLineage(root: Node): string {
  const lines: string[] = [];
  const seen = new Set<Node>();
  const scans = tableScans(root, WHOLE);
  for (const stack: Entry[] = [{ node: root, depth: 0, startsStage: true }]; stack.length > 0;) {
    const { node, depth, startsStage, shown } = stack.pop() as Entry;
    const parents = parentsOf(node.definition);
    if (node.storage && !seen.has(node)) scans.push(...tableScans(node, WHOLE));
    const repeated = seen.has(node) && parents.length > 0;
    if (startsStage || repeated || node.step !== shown) {
      const count = `(${shapeOf(node).numPartitions})`;
      const head = depth === 0 ? (startsStage ? count : " | ") : startsStage ? `+-${count}` : "   | ";
      const read = scans.flatMap(([source, need]) => (source === node ? describeScan(node, need) : []));
      const notes = [node.storage?.level, repeated && "see above", ...new Set(read)]
        .filter(Boolean)
        .map((note) => ` [${note}]`);
      const indent = depth === 0 ? "" : " ".repeat(3 * Math.min(depth, MAX_INDENT) - 2);
      lines.push(`${indent}${head} ${labelOf(node.step)}${notes.join("")}`);
    }
    if (repeated) continue;
    seen.add(node);
    const shuffles = node.definition.kind === "shuffle";
    for (const parent of [...parents].reverse()) {
      stack.push({ node: parent, depth: depth + Number(shuffles), startsStage: shuffles, shown: node.step });
    }
  }
  return lines.join("\n");
}
