import { BlockLostError } from "../../base/errors.js";
import type { OutputDefinition } from "../../formats/format.js";
import { filesOf, type LaidOutFile, type PartReceipt } from "../../formats/output/receipts.js";
import type { Rewrite, Rewritten } from "../../formats/output/rewrite-parts.js";

/** A task is given no more than one attempt wrote, and no more files than this. */
const PARTS_PER_TASK = 200;

/** Runs a task for each rewrite. */
export type Rewriter = (rewrites: Rewrite[]) => Promise<Rewritten[]>;

/** The receipts, once the parts whose columns differ from those of the whole save have been written again. */
export async function withOneSchema(
  receipts: PartReceipt[][],
  definition: OutputDefinition,
  options: object,
  rewrite: Rewriter,
): Promise<{ receipts: PartReceipt[][]; superseded: string[] }> {
  const filled = receipts.flat().filter(({ layout, dispensable }) => layout !== undefined && !dispensable);
  if (filled.length === 0) return { receipts, superseded: [] };

  const findings = new Set(filled.map((receipt) => receipt.findings!));
  const layout = (await definition.loadColumnar!()).unify([...findings], options);
  const rewrites = filled
    .filter((receipt) => receipt.outgrown || receipt.layout !== layout)
    .flatMap((receipt) => inShares(partsOf(receipt)).map((parts) => ({ layout, parts })));
  if (rewrites.length === 0) return { receipts, superseded: [] };

  const moved = new Map<string, string>();
  for (const [task, result] of (await rewrite(rewrites)).entries()) {
    if ("lost" in result) throw new BlockLostError(result.lost, "was deleted before it could be committed");
    for (const [index, files] of rewrites[task].parts.entries())
      moved.set(files.at(-1)!.location, result.locations[index]);
  }
  const current = (receipt: PartReceipt): PartReceipt => ({
    ...receipt,
    location: undefined,
    files: filesOf(receipt).map((file) => ({ ...file, location: moved.get(file.location) ?? file.location })),
  });
  return {
    receipts: receipts.map((pieces) => pieces.map(current)),
    superseded: rewrites.flatMap(({ parts }) => parts.flat().map(({ location }) => location)),
  };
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
