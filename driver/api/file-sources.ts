import type {
  CsvFileOptions,
  CsvRow,
  CsvSchema,
  DeltaTableOptions,
  FileOptions,
  IcebergTableOptions,
  InputPath,
  JsonFileOptions,
  ObjectFileOptions,
  ParquetFileOptions,
  SequenceFileOptions,
  TextFileOptions,
  TextLineOptions,
  WithPath,
} from "../../formats/options.js";
import type { Source } from "../../formats/data-io.js";
import type { SourcePlan } from "../files/io-plans.js";
import { fileSource, objectFileSource, userSource } from "../files/plans.js";
import { deltaSource, icebergSource } from "../tables/table-sources.js";
import type { RDD } from "./rdd/rdd.js";

/** What the overloads of a reader have in common. */
type Given = number | Omit<FileOptions, "withPath">;

/**
 * The context's readers. Each takes a file, folder, glob, comma list or array, and lists it when an action
 * first needs it. A number in place of the options is `minPartitions`.
 */
export abstract class FileSources {
  /** @internal */
  protected abstract fromSource<T>(name: string, plan: SourcePlan): RDD<T>;

  /** As without `withPath`, but each record is `[path, record]`. */
  textFile(path: InputPath, options: WithPath<TextLineOptions>): RDD<[string, string]>;
  /** The lines of text files, without their line ends. Compressed files are recognised. */
  textFile(path: InputPath, options?: number | TextLineOptions): RDD<string>;
  textFile<T>(path: InputPath, options?: Given): RDD<T> {
    return this.fromSource("textFile", fileSource("text", path, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  wholeTextFiles(path: InputPath, options: WithPath<TextFileOptions>): RDD<[string, [string, string]]>;
  /** A `[path, content]` pair for each file. */
  wholeTextFiles(path: InputPath, options?: number | TextFileOptions): RDD<[string, string]>;
  wholeTextFiles<T>(path: InputPath, options?: Given): RDD<T> {
    return this.fromSource("wholeTextFiles", fileSource("wholeText", path, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  binaryFiles(path: InputPath, options: WithPath<FileOptions>): RDD<[string, [string, Buffer]]>;
  /** A `[path, bytes]` pair for each file. Nothing is decompressed, unless the path goes on inside an archive. */
  binaryFiles(path: InputPath, options?: number | FileOptions): RDD<[string, Buffer]>;
  binaryFiles<T>(path: InputPath, options?: Given): RDD<T> {
    return this.fromSource("binaryFiles", fileSource("binary", path, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  csvFile<const Schema extends CsvSchema>(
    path: InputPath,
    options: WithPath<CsvFileOptions<Schema>> & { schema: Schema },
  ): RDD<[string, CsvRow<Schema>]>;
  csvFile(path: InputPath, options: WithPath<CsvFileOptions<never>>): RDD<[string, Record<string, string>]>;
  csvFile(path: InputPath, options: WithPath<CsvFileOptions>): RDD<[string, Record<string, unknown>]>;
  /** The rows of CSV or TSV files, keyed by the header. Values are strings, unless a `schema` types them. */
  csvFile<const Schema extends CsvSchema>(
    path: InputPath,
    options: CsvFileOptions<Schema> & { schema: Schema },
  ): RDD<CsvRow<Schema>>;
  csvFile(path: InputPath, options?: number | CsvFileOptions<never>): RDD<Record<string, string>>;
  csvFile(path: InputPath, options?: number | CsvFileOptions): RDD<Record<string, unknown>>;
  csvFile<T>(path: InputPath, options?: Given): RDD<T> {
    return this.fromSource("csvFile", fileSource("csv", path, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  jsonFile<T = unknown>(path: InputPath, options: WithPath<JsonFileOptions>): RDD<[string, T]>;
  /** The values of JSON Lines or joined JSON, the elements of an array, or a document. `T` is not checked. */
  jsonFile<T = unknown>(path: InputPath, options?: number | JsonFileOptions): RDD<T>;
  jsonFile<T>(path: InputPath, options?: Given): RDD<T> {
    return this.fromSource("jsonFile", fileSource("json", path, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  parquetFile<T extends object = Record<string, unknown>>(
    path: InputPath,
    options: WithPath<ParquetFileOptions<keyof NoInfer<T> & string>>,
  ): RDD<[string, T]>;
  /** The rows of Parquet files. `T` is not checked. */
  parquetFile<T extends object = Record<string, unknown>>(
    path: InputPath,
    options?: number | ParquetFileOptions<keyof NoInfer<T> & string>,
  ): RDD<T>;
  parquetFile<T>(path: InputPath, options?: Given): RDD<T> {
    return this.fromSource("parquetFile", fileSource("parquet", path, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  avroFile<T = Record<string, unknown>>(path: InputPath, options: WithPath<FileOptions>): RDD<[string, T]>;
  /** The values of Avro container files, by each file's own schema. `T` is not checked. */
  avroFile<T = Record<string, unknown>>(path: InputPath, options?: number | FileOptions): RDD<T>;
  avroFile<T>(path: InputPath, options?: Given): RDD<T> {
    return this.fromSource("avroFile", fileSource("avro", path, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  deltaTable<T extends object = Record<string, unknown>>(
    path: string,
    options: WithPath<DeltaTableOptions>,
  ): RDD<[string, T]>;
  /** The rows of a Delta table, as they are when an action first needs them. `T` is not checked. */
  deltaTable<T extends object = Record<string, unknown>>(path: string, options?: DeltaTableOptions): RDD<T>;
  deltaTable<T>(path: string, options?: Omit<DeltaTableOptions, "withPath">): RDD<T> {
    return this.fromSource("deltaTable", deltaSource(path, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  icebergTable<T extends object = Record<string, unknown>>(
    tableOrMetadataFile: string,
    options: WithPath<IcebergTableOptions>,
  ): RDD<[string, T]>;
  /** The rows of an Iceberg table, as they are when an action first needs them. `T` is not checked. */
  icebergTable<T extends object = Record<string, unknown>>(
    tableOrMetadataFile: string,
    options?: IcebergTableOptions,
  ): RDD<T>;
  icebergTable<T>(tableOrMetadataFile: string, options?: Omit<IcebergTableOptions, "withPath">): RDD<T> {
    return this.fromSource("icebergTable", icebergSource(tableOrMetadataFile, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  sequenceFile<K = unknown, V = unknown>(
    path: InputPath,
    options: WithPath<SequenceFileOptions>,
  ): RDD<[string, [K, V]]>;
  /** The pairs of Hadoop SequenceFiles. `K` and `V` are not checked. */
  sequenceFile<K = unknown, V = unknown>(
    path: InputPath,
    options?: number | SequenceFileOptions,
  ): RDD<[K, V]>;
  sequenceFile<T>(path: InputPath, options?: Given): RDD<T> {
    return this.fromSource("sequenceFile", fileSource("sequence", path, options));
  }

  /** As without `withPath`, but each record is `[path, record]`. */
  objectFile<T = unknown>(path: InputPath, options: WithPath<ObjectFileOptions>): RDD<[string, T]>;
  /** The records that `saveAsObjectFile` wrote. `T` is not checked. */
  objectFile<T = unknown>(path: InputPath, options?: number | ObjectFileOptions): RDD<T>;
  objectFile<T>(path: InputPath, options?: Given): RDD<T> {
    return this.fromSource("objectFile", objectFileSource(path, options));
  }

  /** The records of a source of your own, with a partition for each of its splits. */
  read<T, Split>(source: Source<T, Split>): RDD<T> {
    return this.fromSource("read", userSource(source));
  }
}
