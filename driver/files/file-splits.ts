import type { ObjectInfo } from "../../store/store.js";
import { codecByName } from "../../formats/compression/decompress.js";
import type { FileSplit } from "../../formats/format.js";
import { InputFile } from "../../formats/input/input-file.js";
import type { FileOptions } from "../../formats/options.js";
import { inputDefinition, type InputFormatName } from "../../formats/registry.js";
import { refuseReplacedInput } from "./claims.js";
import { findFiles } from "./find-files.js";
import { inParallel } from "../../base/in-parallel.js";
import type { IoEnvironment } from "./io-plans.js";
import { continuedPartOf } from "./part-names.js";
import { reachableByWorkers, wholeRange } from "./reachable-inputs.js";
import { type Piece, planSplits, type SizedFile } from "./split-sizes.js";

/** A typical ratio for compressed text. It only sizes partitions. */
const COMPRESSED_EXPANSION = 4;
const MAX_FILES_IN_NOTICES = 20;

export interface FileInput {
  format: InputFormatName;
  paths: readonly string[];
  cwd: string;
  options: FileOptions;
}

export async function fileSplits(input: FileInput, environment: IoEnvironment): Promise<FileSplit[]> {
  const { format, paths, cwd, options } = input;
  const found = await findFiles(paths, {
    store: environment.store,
    cwd,
    recursive: options.recursive ?? false,
  });
  await refuseReplacedInput(found, environment);
  const { emptyFileMatters } = inputDefinition(format);
  const files = found.filter(({ size }) => size > 0 || options.wholeFiles || emptyFileMatters);
  const opened = files.map((file) => new InputFile(environment.store, wholeRange(file), options));
  await (await inputDefinition(format).load()).checkInput?.(opened, options);
  const partitions = options.wholeFiles ? onePerFile(files) : await balanced(files, input, environment);
  const ranges = await reachableByWorkers(files, environment);
  const reportAs =
    files.length > MAX_FILES_IN_NOTICES ? paths[0] + (paths.length > 1 ? ", …" : "") : undefined;
  return partitions.map((pieces) => ({
    ranges: pieces.map(({ file, start, end }) => ({ ...ranges[file], start, end })),
    ...(reportAs && { reportAs }),
  }));
}

/** The pieces of a partition that was continued at the time limit count as one file. */
function onePerFile(files: ObjectInfo[]): Piece[][] {
  const partitions: Piece[][] = [];
  for (const [file, { location, size }] of files.entries()) {
    const part = continuedPartOf(location);
    if (part === undefined || file === 0 || part !== continuedPartOf(files[file - 1].location))
      partitions.push([]);
    partitions.at(-1)!.push({ file, start: 0, end: size });
  }
  return partitions;
}

/** Assumes that files can be cut anywhere, asks the format about those that would be, and plans again. */
async function balanced(
  files: ObjectInfo[],
  input: FileInput,
  environment: IoEnvironment,
): Promise<Piece[][]> {
  const definition = inputDefinition(input.format);
  const format = await definition.load();
  const sized = files.map(({ location, size }): SizedFile => {
    const compressed = codecByName(location) !== undefined;
    const expansion = compressed ? COMPRESSED_EXPANSION : definition.expansion;
    return { size, expansion, cutPoints: compressed ? [] : "anywhere" };
  });
  const asked = new Set<number>();
  for (;;) {
    const partitions = planSplits(sized, environment, input.options.minPartitions);
    const cut = partitions.flat().filter(({ file, start }) => start > 0 && !asked.has(file));
    if (cut.length === 0) return partitions;
    await inParallel([...new Set(cut.map(({ file }) => file))], async (index) => {
      asked.add(index);
      const file = new InputFile(environment.store, wholeRange(files[index]), input.options);
      // A file that cannot be read goes whole to one task, which says why if the job gets that far.
      sized[index].cutPoints = await format.cutPoints(file, input.options).catch(() => []);
    });
  }
}
