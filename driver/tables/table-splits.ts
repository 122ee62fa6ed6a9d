import { InputFile } from "../../formats/input/input-file.js";
import type { TableOptions } from "../../formats/options.js";
import { inputDefinition } from "../../formats/registry.js";
import type { DataFile, Deletes, Snapshot } from "../../formats/table/snapshot.js";
import type { TableSplit } from "../../formats/table/split.js";
import { planWithCutPoints } from "../files/ask-cut-points.js";
import { refuseReplacedInput } from "../files/claims.js";
import type { IoEnvironment } from "../files/io-plans.js";
import { reachableByWorkers, wholeRange } from "../files/reachable-inputs.js";
import type { SizedFile } from "../files/split-sizes.js";
import { findObjects } from "./find-objects.js";

export async function tableSplits(
  snapshot: Snapshot,
  options: TableOptions,
  environment: IoEnvironment,
): Promise<TableSplit[]> {
  const { description, columns, files } = snapshot;
  const objects = await findObjects(snapshot, environment.store);
  await refuseReplacedInput([...objects.values()], environment);
  const sized = files.map((file) => sizedFile(file, objects.get(file.location)!.size));
  const partitions = await planWithCutPoints(sized, environment, options.minPartitions, async (index) => {
    const { location, format } = files[index];
    const file = new InputFile(environment.store, wholeRange(objects.get(location)!), options);
    return (await inputDefinition(format).load()).cutPoints(file, options);
  });
  const reachable = await reachableByWorkers([...objects.values()], environment);
  const ranges = new Map([...objects.keys()].map((location, index) => [location, reachable[index]]));

  return partitions.map((cuts) => {
    const indexes = new Map<Deletes, number>();
    const indexOf = (deletes: Deletes): number =>
      indexes.get(deletes) ?? indexes.set(deletes, indexes.size).size - 1;
    const pieces = cuts.map(({ file, start, end }) => {
      const { location, format, constants, deletes, listedAs } = files[file];
      const range = { ...ranges.get(location)!, start, end };
      return { range, format, constants, deletes: deletes.map(indexOf), listedAs };
    });
    const deletes = [...indexes.keys()].map((each) =>
      "location" in each ? { ...each, range: ranges.get(each.location) } : each,
    );
    return { snapshot: description, columns, pieces, deletes };
  });
}

export function emptySplit({ description, columns }: Snapshot): TableSplit {
  return { snapshot: description, columns, pieces: [], deletes: [] };
}

function sizedFile({ format, deletes }: DataFile, size: number): SizedFile {
  // An Avro block does not say how many rows came before it.
  const staysWhole = format === "avro" && deletes.some(({ kind }) => kind !== "equality");
  return { size, expansion: inputDefinition(format).expansion, cutPoints: staysWhole ? [] : "anywhere" };
}
