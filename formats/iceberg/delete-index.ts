import type { Deletes } from "../table/snapshot.js";
import type { Partition } from "./partitions.js";

export interface ScopedDeletes {
  deletes: Deletes;
  sequence: bigint;
  partition: Partition;
  /** The one data file that they are for, if the manifest says so. */
  target?: string;
}

/** Which deletes apply to which data file. */
export class DeleteIndex {
  private readonly byTarget = new Map<string, ScopedDeletes[]>();
  private readonly byPartition = new Map<string, ScopedDeletes[]>();
  private readonly global: ScopedDeletes[] = [];

  add(scoped: ScopedDeletes): void {
    const { deletes, partition, target } = scoped;
    if (deletes.kind === "equality" && partition.isWholeTable) return void this.global.push(scoped);
    const [index, key] = target === undefined ? [this.byPartition, partition.key] : [this.byTarget, target];
    if (!index.has(key)) index.set(key, []);
    index.get(key)!.push(scoped);
  }

  forFile(path: string, sequence: bigint, partition: Partition): Deletes[] {
    const applying = [this.byTarget.get(path) ?? [], this.byPartition.get(partition.key) ?? [], this.global]
      .flat()
      // An upsert deletes a key and adds its new row in one commit, so equality deletes spare their own commit.
      .filter((each) =>
        each.deletes.kind === "equality" ? each.sequence > sequence : each.sequence >= sequence,
      )
      .map(({ deletes }) => deletes);
    const vectors = applying.filter(({ kind }) => kind === "vector").length;
    if (vectors > 1) throw new Error(`${path} has ${vectors} deletion vectors`);
    // A vector holds all the earlier position deletes of its file.
    return vectors === 0 ? applying : applying.filter(({ kind }) => kind !== "positions");
  }
}
