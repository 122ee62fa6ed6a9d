import type {
  CsvFileOptions,
  CsvRow,
  CsvSchema,
  FileOptions,
  InputPath,
  JsonFileOptions,
  ObjectFileOptions,
  ParquetFileOptions,
  SequenceFileOptions,
  TextFileOptions,
  TextLineOptions,
} from "../../formats/options.js";
import type { Source } from "../../formats/data-io.js";
import type { SourcePlan } from "../files/io-plans.js";
import { fileSource, objectFileSource, userSource } from "../files/plans.js";
import type { RDD } from "./rdd/rdd.js";

/**
 * The context's readers. Each takes a file, folder, glob, comma list or array, and lists it when an action
 * first needs it. A number in place of the options is `minPartitions`.
 */
export abstract class FileSources {
  /** @internal */
  protected abstract fromSource<T>(name: string, plan: SourcePlan): RDD<T>;

  /** The lines of text files, without their line ends. Compressed files are recognised. */
  textFile(path: InputPath, options?: number | TextLineOptions): RDD<string> {
    return this.fromSource("textFile", fileSource("text", path, options));
  }

  /** A `[path, content]` pair for each file. */
  wholeTextFiles(path: InputPath, options?: number | TextFileOptions): RDD<[string, string]> {
    return this.fromSource("wholeTextFiles", fileSource("wholeText", path, options));
  }

  /** A `[path, bytes]` pair for each file. Nothing is decompressed. */
  binaryFiles(path: InputPath, options?: number | FileOptions): RDD<[string, Buffer]> {
    return this.fromSource("binaryFiles", fileSource("binary", path, options));
  }

  /** The rows of CSV or TSV files, keyed by the header. Values are strings, unless a `schema` types them. */
  csvFile<const Schema extends CsvSchema>(
    path: InputPath,
    options: CsvFileOptions<Schema> & { schema: Schema },
  ): RDD<CsvRow<Schema>>;
  csvFile(path: InputPath, options?: number | CsvFileOptions<never>): RDD<Record<string, string>>;
  csvFile(path: InputPath, options?: number | CsvFileOptions): RDD<Record<string, unknown>>;
  csvFile<T>(path: InputPath, options?: number | CsvFileOptions): RDD<T> {
    return this.fromSource("csvFile", fileSource("csv", path, options));
  }

  /** The values of JSON Lines or joined JSON, the elements of an array, or a document. `T` is not checked. */
  jsonFile<T = unknown>(path: InputPath, options?: number | JsonFileOptions): RDD<T> {
    return this.fromSource("jsonFile", fileSource("json", path, options));
  }

  /** The rows of Parquet files. `T` is not checked. */
  parquetFile<T extends object = Record<string, unknown>>(
    path: InputPath,
    options?: number | ParquetFileOptions<keyof NoInfer<T> & string>,
  ): RDD<T> {
    return this.fromSource("parquetFile", fileSource("parquet", path, options));
  }

  /** The values of Avro container files, by each file's own schema. `T` is not checked. */
  avroFile<T = Record<string, unknown>>(path: InputPath, options?: number | FileOptions): RDD<T> {
    return this.fromSource("avroFile", fileSource("avro", path, options));
  }

  /** The pairs of Hadoop SequenceFiles. `K` and `V` are not checked. */
  sequenceFile<K = unknown, V = unknown>(
    path: InputPath,
    options?: number | SequenceFileOptions,
  ): RDD<[K, V]> {
    return this.fromSource("sequenceFile", fileSource("sequence", path, options));
  }

  /** The records that `saveAsObjectFile` wrote. `T` is not checked. */
  objectFile<T = unknown>(path: InputPath, options?: number | ObjectFileOptions): RDD<T> {
    return this.fromSource("objectFile", objectFileSource(path, options));
  }

  /** The records of a source of your own, with a partition for each of its splits. */
  read<T, Split>(source: Source<T, Split>): RDD<T> {
    return this.fromSource("read", userSource(source));
  }
}
