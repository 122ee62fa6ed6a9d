// What the filters right after a table's source ask of its rows.
import { columnsIn, type Condition } from "../../formats/scan/condition.js";
import { transformNamed } from "../../task-handler/operators/transforms.js";
import { isPure } from "../closures/analysis/effects.js";
import { evaluate } from "../closures/analysis/evaluate.js";
import { conditionOf, pairOf, partOf, type Symbolic, UNKNOWN } from "../closures/analysis/symbols.js";
import { labelOf, type Node } from "./lineage.js";

export interface RowFilter {
  source: Node;
  /** The transforms from the source up to the last filter of the condition. */
  chain: Node[];
  condition?: Condition;
  /** Where there is a filter and no condition. */
  whyNot?: string;
}

/** Undefined unless only transforms lie between `top` and a table's source, and none of those below it is kept. */
export function rowFilterOf(top: Node): RowFilter | undefined {
  const chain: Node[] = [];
  let source = top;
  while (source.definition.kind === "transform") {
    chain.unshift(source);
    source = source.definition.parents[0];
    if (source.storage || source.checkpoint) return undefined;
  }
  const rows = source.definition.kind === "source" && source.definition.plan.rows;
  if (!rows) return undefined;

  const found: RowFilter = { source, chain: [] };
  let record: Symbolic = rows === "withPath" ? pairOf(UNKNOWN, { is: "row" }) : { is: "row" };
  let obstacle: string | undefined;
  for (const [position, { definition, step }] of chain.entries()) {
    if (definition.kind !== "transform") break;
    const { gives, call } = transformNamed(definition.transform);
    const isFilter = call?.gives === "verdict";
    const { fn } = definition;
    // Nothing is parsed for the transforms after the last filter.
    if (!chain.slice(position).some(isFilterNode)) break;
    if (!gives) obstacle ??= `${labelOf(step)} comes before the filter`;
    else if (definition.policy?.tolerance)
      obstacle ??= `${labelOf(step)} counts its failures, so it sees every row`;
    else if (fn && !isPure(fn))
      obstacle ??= `${labelOf(step)} may keep state or have effects, so it sees every row`;
    if (obstacle || !gives) break;

    const condition = fn && isFilter ? conditionOf(evaluate(fn, record)) : undefined;
    if (condition && columnsIn(condition).length > 0) {
      found.condition = found.condition ? { is: "and", left: found.condition, right: condition } : condition;
      found.chain = chain.slice(0, position + 1);
    } else if (isFilter) found.whyNot ??= `${labelOf(step)} compares no column with a constant`;
    record = gives<Symbolic>(record, {
      call: (argument) => (fn ? evaluate(fn, argument) : UNKNOWN),
      partOf: (pair, index) => (pair.is === "made" ? partOf(pair, String(index)) : UNKNOWN),
      pair: pairOf,
    });
  }
  return { ...found, whyNot: found.condition ? undefined : (obstacle ?? found.whyNot) };
}

function isFilterNode({ definition }: Node): boolean {
  return definition.kind === "transform" && transformNamed(definition.transform).call?.gives === "verdict";
}
