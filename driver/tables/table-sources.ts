import { fileRules, integer, type Rule, type Rules } from "../../formats/option-rules.js";
import type { DeltaTableOptions, IcebergTableOptions, TableOptions } from "../../formats/options.js";
import { mayPass } from "../../formats/scan/condition.js";
import { fileBounds } from "../../formats/table/bounds.js";
import type { Snapshot, SnapshotLoader } from "../../formats/table/snapshot.js";
import { checkedOptions } from "../files/check-options.js";
import type { Pruning, SourcePlan } from "../files/io-plans.js";
import { checkedLocation } from "../files/plans.js";
import { plural } from "../progress/units.js";
import { emptySplit, tableSplits } from "./table-splits.js";

const tableRules: Rules = {
  minPartitions: fileRules.minPartitions,
  withPath: fileRules.withPath,
  maxRecordBytes: fileRules.maxRecordBytes,
};

const snapshotId: Rule = {
  expected: "a bigint or a string of digits, as a number beyond 2⁵³ has lost some of them",
  accepts: (value) =>
    typeof value === "string"
      ? /^-?\d+$/.test(value)
      : typeof value === "bigint" || Number.isSafeInteger(value),
};

export function deltaSource(path: string, options: DeltaTableOptions = {}): SourcePlan {
  const rules = { version: integer(0, Number.MAX_SAFE_INTEGER), ...tableRules };
  return tableSource(path, checkedOptions(options, rules), async (...args) =>
    (await import("../../formats/delta/delta-snapshot.js")).loadDeltaSnapshot(...args),
  );
}

export function icebergSource(path: string, options: IcebergTableOptions = {}): SourcePlan {
  return tableSource(
    path,
    checkedOptions(options, { snapshot: snapshotId, ...tableRules }),
    async (...args) =>
      (await import("../../formats/iceberg/iceberg-snapshot.js")).loadIcebergSnapshot(...args),
  );
}

function tableSource<Options extends TableOptions>(
  path: string,
  options: Options,
  load: SnapshotLoader<Options>,
): SourcePlan {
  const location = checkedLocation(path, process.cwd());
  // Each filter may have splits of its own, and all must be of one state of the table.
  let loading: Promise<Snapshot> | undefined;
  return {
    reader: { table: { maxRecordBytes: options.maxRecordBytes, withPath: options.withPath } },
    versioned: true,
    rows: options.withPath ? "withPath" : "alone",
    async splits(environment, pruning) {
      try {
        const snapshot = await (loading ??= load(environment.store, location, options));
        const left = pruning ? pruned(snapshot, pruning) : snapshot;
        if (left.files.length === 0 && snapshot.files.length > 0) return [emptySplit(snapshot)];
        return await tableSplits(left, options, environment);
      } catch (error) {
        // The user may mend the table, and try another action.
        loading = undefined;
        throw error;
      }
    },
  };
}

function pruned(snapshot: Snapshot, { condition, report }: Pruning): Snapshot {
  const { files, columns } = snapshot;
  const kept = files.filter((file) => mayPass(condition, fileBounds(file, columns)));
  if (kept.length < files.length) report(`${files.length - kept.length} of ${plural(files.length, "file")}`);
  return { ...snapshot, files: kept };
}
