import type { ColumnOptions, ConstantColumn } from "../../input/constant-columns.js";
import { boundsOfStated, withConstants } from "../../scan/bounds.js";
import { type Bounds, mayPass } from "../../scan/condition.js";
import type { Tally } from "../../scan/counts.js";
import type { Scanning } from "../../scan/scan.js";
import type { Footer, RowGroup } from "./footer.js";
import { statisticsOf } from "./statistics.js";

/** Keeps the row groups in which a row may pass the scan's condition. */
export function groupFilter(
  footer: Footer,
  { columns, scan, onCorruptFile }: Scanning<ColumnOptions>,
  constants: readonly ConstantColumn[] | undefined,
  tally: Tally | undefined,
): (group: RowGroup) => boolean {
  // Damage in any group drops the whole file, so then all must be read.
  const condition = onCorruptFile === "skip" ? undefined : scan?.condition;
  const byName = new Map(footer.columns.map((column) => [column.name, column]));
  const boundsIn = (group: RowGroup, name: string): Bounds | undefined => {
    if (columns && !columns.includes(name)) return { value: undefined };
    const column = byName.get(name);
    // Rows lack a column that the file lacks, unless it was asked for.
    if (!column) return { value: columns ? null : undefined };
    return boundsOfStated(statisticsOf(footer, group, column), group.rows);
  };
  return (group) => {
    const boundsOf = withConstants(constants, (name) => boundsIn(group, name));
    const isKept = !condition || mayPass(condition, boundsOf);
    tally?.("rowGroups", isKept);
    return isKept;
  };
}
