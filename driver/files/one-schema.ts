import { BlockLostError } from "../../base/errors.js";
import type { OutputDefinition } from "../../formats/format.js";
import { filesOf, type LaidOutFile, type PartReceipt } from "../../formats/output/receipts.js";
import type { Rewrite, Rewritten } from "../../formats/output/rewrite-parts.js";

/** A task is given no more than one attempt wrote, and no more files than this. */
const PARTS_PER_TASK = 200;

/** Runs a task for each rewrite. */
export type Rewriter = (rewrites: Rewrite[]) => Promise<Rewritten[]>;

/** What it takes to write again the parts whose columns differ from those of the whole save. */
export async function rewritesFor(
  receipts: PartReceipt[][],
  definition: OutputDefinition,
  options: object,
): Promise<Rewrite[]> {
  const filled = receipts.flat().filter(({ layout, dispensable }) => layout !== undefined && !dispensable);
  if (filled.length === 0) return [];

  const findings = new Set(filled.map((receipt) => receipt.findings!));
  const layout = (await definition.loadColumnar!()).unify([...findings], options);
  return filled
    .filter((receipt) => receipt.outgrown || receipt.layout !== layout)
    .flatMap((receipt) => inShares(partsOf(receipt)).map((parts) => ({ layout, parts })));
}

export function filesReadBy(rewrites: readonly Rewrite[]): string[] {
  return rewrites.flatMap(({ parts }) => parts.flat().map(({ location }) => location));
}

/** The new staged location of each part, by its old one. With `targetOf`, the tasks may upload their parts. */
export async function rewriteAll(
  rewrites: Rewrite[],
  rewriter: Rewriter,
  targetOf?: (staged: string) => string,
): Promise<Map<string, string>> {
  const moved = new Map<string, string>();
  if (rewrites.length === 0) return moved;
  const before = rewrites.map(({ parts }) => parts.map((files) => files.at(-1)!.location));
  const results = await rewriter(
    targetOf ? rewrites.map((each, task) => ({ ...each, targets: before[task].map(targetOf) })) : rewrites,
  );
  for (const [task, result] of results.entries()) {
    if ("lost" in result) throw new BlockLostError(result.lost, "was deleted before it could be committed");
    for (const [index, location] of before[task].entries()) moved.set(location, result.locations[index]);
  }
  return moved;
}

function partsOf(receipt: PartReceipt): LaidOutFile[][] {
  const { outgrown = [], layout } = receipt;
  return filesOf(receipt).map(({ location }) => [...outgrown, { location, layout: layout! }]);
}

function inShares<T>(items: T[]): T[][] {
  return Array.from({ length: Math.ceil(items.length / PARTS_PER_TASK) }, (_, share) =>
    items.slice(share * PARTS_PER_TASK, (share + 1) * PARTS_PER_TASK),
  );
}
