import { FlashoverError } from "../../base/errors.js";
import type { ObjectInfo } from "../../store/store.js";
import { archiveCutPoints } from "../../formats/archives/archive.js";
import { codecByName, codecBySignature } from "../../formats/compression/decompress.js";
import type { CutPoints, FileRange, FileSplit } from "../../formats/format.js";
import { type ConstantColumn, withoutColumns } from "../../formats/input/constant-columns.js";
import { FileError } from "../../formats/input/file-error.js";
import { HEAD_BYTES } from "../../formats/input/file-kinds.js";
import { InputFile } from "../../formats/input/input-file.js";
import type { FileOptions } from "../../formats/options.js";
import { inputDefinition, type InputFormatName } from "../../formats/registry.js";
import { withConstants } from "../../formats/scan/bounds.js";
import { mayPass } from "../../formats/scan/condition.js";
import { plural } from "../progress/units.js";
import { planWithCutPoints } from "./ask-cut-points.js";
import { refuseReplacedInput } from "./claims.js";
import { findFiles, type FoundFile, type Search } from "./find-files.js";
import type { IoEnvironment, Pruning } from "./io-plans.js";
import { continuedPartOf } from "./part-names.js";
import { droppedColumns, partitionColumns } from "./partition-columns.js";
import { findPruned, type PrunedFiles } from "./pruned-files.js";
import { reachableByWorkers, wholeRange } from "./reachable-inputs.js";
import { sampleWindows } from "./sample-windows.js";
import type { Piece, SizedFile } from "./split-sizes.js";

/** A typical ratio for compressed text. It only sizes partitions. */
const COMPRESSED_EXPANSION = 4;
const MAX_FILES_IN_NOTICES = 20;
const PATH_IN_RECORDS: InputFormatName[] = ["wholeText", "binary"];

/** A file, and what each of its ranges must say besides its place. */
interface Source extends ObjectInfo {
  extras: Pick<FileRange, "columns" | "members">;
}

export interface FileInput {
  format: InputFormatName;
  paths: readonly string[];
  cwd: string;
  options: FileOptions;
  /** By location, for the files that have been asked. */
  cutPoints: Map<string, CutPoints>;
}

export async function fileSplits(
  input: FileInput,
  environment: IoEnvironment,
  pruning?: Pruning,
): Promise<FileSplit[]> {
  const { format, paths, cwd, options } = input;
  const { emptyFileMatters, load } = inputDefinition(format);
  const reader = await load();
  const search: Search = {
    store: environment.store,
    cwd,
    recursive: options.recursive ?? false,
    tableData: reader.takesAnyFile ? "none" : format === "parquet" ? "all" : "byName",
    warn: (text) => environment.warn(text),
  };
  const isRead = ({ size }: ObjectInfo): boolean => size > 0 || options.wholeFiles || emptyFileMatters;
  const found = await findPruned({ paths, search, options, isRead }, pruning?.condition);
  await refuseReplacedInput(found.files, environment);
  const listed = found.files.filter(isRead);
  const label = paths[0] + (paths.length > 1 ? ", …" : "");
  const columns = columnsOf({ ...found, files: listed }, input, label, environment);
  const check = async (all: FoundFile[]): Promise<void> =>
    reader.checkInput?.(
      all.map(
        (file) => new InputFile(environment.store, { ...wholeRange(file), members: file.members }, options),
      ),
      withoutColumns(options, columns?.[0]),
    );
  await check(listed).catch(async (error: unknown) => {
    if (found.foldersLeftOut === 0 || !(error instanceof FileError)) throw error;
    // A column that these files lack may be in the others.
    await check((await findFiles(paths, search)).filter(isRead));
  });
  const kept = [...listed.keys()].filter(
    (index) => !pruning || mayPass(pruning.condition, withConstants(columns?.[index])),
  );
  if (found.foldersLeftOut > 0) pruning?.report(plural(found.foldersLeftOut, "partition folder"));
  if (kept.length < listed.length)
    pruning?.report(`${listed.length - kept.length} of ${plural(listed.length, "file")}`);
  const files = kept.map((index) => listed[index]);
  const sources = kept.map((index): Source => ({
    ...listed[index],
    extras: {
      ...(columns?.[index].length && { columns: columns[index] }),
      ...(listed[index].members && { members: listed[index].members }),
    },
  }));
  const partitions = options.wholeFiles ? onePerFile(files) : await balanced(sources, input, environment);
  if (files.length === 0 && found.foldersLeftOut + listed.length > 0) partitions.push([]);
  const ranges = await reachableByWorkers(files, environment);
  return partitions.map((pieces) => ({
    ranges: pieces.map(({ file, start, end }) => ({ ...ranges[file], ...sources[file].extras, start, end })),
    format,
    ...(files.length > MAX_FILES_IN_NOTICES && { reportAs: label }),
  }));
}

/** The partition columns of each file, if the format takes any. Warns of those that the records will lack. */
function columnsOf(
  { files, textColumns }: PrunedFiles,
  { format, options }: FileInput,
  label: string,
  environment: IoEnvironment,
): ConstantColumn[][] | undefined {
  const { recordsTakeNoColumns } = inputDefinition(format);
  if (recordsTakeNoColumns && options.partitionColumns) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `The records of ${label} are not rows, so partitionColumns has nothing to add to. Pass withPath: true to see each record's folder.`,
    );
  }
  const dropped = droppedColumns(files, options, !recordsTakeNoColumns);
  if (dropped.length > 0 && !options.withPath && !PATH_IN_RECORDS.includes(format)) {
    const [cause, remedy] = recordsTakeNoColumns
      ? ["These records are not rows, so they lack", "Pass withPath: true to see each record's folder"]
      : options.recursive
        ? ["recursive: true drops", "To have them, leave recursive out or name them in partitionColumns"]
        : ["A glob drops", "To have them, name them in partitionColumns"];
    environment.warn(
      `${cause} the columns that the folder names of ${label} hold: ${dropped.join(", ")}. ${remedy}.`,
    );
  }
  return recordsTakeNoColumns ? undefined : partitionColumns(files, options, textColumns);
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
async function balanced(files: Source[], input: FileInput, environment: IoEnvironment): Promise<Piece[][]> {
  const definition = inputDefinition(input.format);
  const sized = files.map(({ location, size }): SizedFile => {
    const compressed = codecByName(location) !== undefined;
    const expansion = compressed || /\.zip$/i.test(location) ? COMPRESSED_EXPANSION : definition.expansion;
    return { size, expansion, cutPoints: compressed ? [] : "anywhere" };
  });
  return planWithCutPoints(sized, environment, input.options.minPartitions, async (index) => {
    const points = await cutPointsOf(files[index], input, environment);
    input.cutPoints.set(files[index].location, points);
    return points;
  });
}

export async function sampledSplits(
  input: FileInput,
  splits: readonly FileSplit[],
  environment: IoEnvironment,
): Promise<FileSplit[] | undefined> {
  const { forecast } = environment;
  if (!forecast || input.options.wholeFiles) return undefined;
  return sampleWindows(splits, forecast.assumes, async (range) => {
    const { location, columns, members } = range;
    if (codecByName(location)) return [];
    const source = { ...range, modifiedMs: 0, extras: { columns, members } };
    return input.cutPoints.get(location) ?? cutPointsOf(source, input, environment);
  });
}

async function cutPointsOf(
  source: Source,
  { format, options }: FileInput,
  { store }: IoEnvironment,
): Promise<CutPoints> {
  const definition = inputDefinition(format);
  const reader = await definition.load();
  const file = new InputFile(store, { ...wholeRange(source), ...source.extras }, options);
  try {
    const { members } = source.extras;
    if (reader.takesAnyFile && members === undefined) return [];
    const head = await file.read(0, HEAD_BYTES);
    if (codecBySignature(head)) return [];
    const starts = await archiveCutPoints(file, head);
    if (starts) source.extras.members ??= true;
    if (starts || members !== undefined) return starts ?? [];
    // To drop all of a file, one task must have all of it. Plain text has no checksum or structure to fail.
    if (options.onCorruptFile === "skip" && !("encoding" in definition.rules)) return [];
    return await reader.cutPoints(file, withoutColumns(options, source.extras.columns));
  } catch (error) {
    // A file that is not of its format goes whole to one task, which says why if the job gets that far.
    if (error instanceof FileError) return [];
    throw error;
  }
}
