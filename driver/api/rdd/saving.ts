import type {
  SaveCsvOptions,
  SaveOptions,
  SaveParquetOptions,
  SaveSequenceOptions,
  SaveTextOptions,
} from "../../../formats/options.js";
import type { Sink } from "../../../formats/data-io.js";
import { fileSink, objectFileSink, userSink } from "../../files/plans.js";
import { RDDBase } from "./base.js";

/**
 * The actions that write. Each fills a folder with `part-00000` and on, then `_SUCCESS`, once every task
 * has succeeded. A folder that holds anything is refused, unless `overwrite` is set.
 */
export abstract class Saving<T> extends RDDBase<T> {
  /** A line for each record: strings as they are, numbers as they print, objects and pairs as JSON. */
  async saveAsTextFile(path: string, options?: SaveTextOptions): Promise<void> {
    return this.runSink("saveAsTextFile", fileSink("text", path, options));
  }

  /** A row for each object, under a header in each part. Arrays are rows too, and have no header. */
  async saveAsCsvFile<Row extends object>(
    this: Saving<Row>,
    path: string,
    options?: SaveCsvOptions,
  ): Promise<void> {
    return this.runSink("saveAsCsvFile", fileSink("csv", path, options));
  }

  /** JSON Lines. */
  async saveAsJsonFile(path: string, options?: SaveTextOptions): Promise<void> {
    return this.runSink("saveAsJsonFile", fileSink("json", path, options));
  }

  /** A Parquet row for each object. */
  async saveAsParquetFile<Row extends object>(
    this: Saving<Row>,
    path: string,
    options?: SaveParquetOptions,
  ): Promise<void> {
    return this.runSink("saveAsParquetFile", fileSink("parquet", path, options));
  }

  /** Hadoop SequenceFiles of Writables. */
  async saveAsSequenceFile<Pair extends readonly [unknown, unknown]>(
    this: Saving<Pair>,
    path: string,
    options?: SaveSequenceOptions,
  ): Promise<void> {
    return this.runSink("saveAsSequenceFile", fileSink("sequence", path, options));
  }

  /** Flashover's own format, from which `objectFile` gives every record back unchanged. */
  async saveAsObjectFile(path: string, options?: SaveOptions): Promise<void> {
    return this.runSink("saveAsObjectFile", objectFileSink(path, options));
  }

  /** Writes each partition to a sink of your own. */
  async saveTo<Receipt>(sink: Sink<T, Receipt>): Promise<void> {
    return this.runSink("saveTo", userSink(sink));
  }
}
