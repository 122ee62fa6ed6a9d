import type { SaveOptions, SaveTextOptions } from "../../../task-handler/files/options.js";
import type { Sink } from "../../../task-handler/protocol/data-io.js";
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

  /** Flashover's own format, from which `objectFile` gives every record back unchanged. */
  async saveAsObjectFile(path: string, options?: SaveOptions): Promise<void> {
    return this.runSink("saveAsObjectFile", objectFileSink(path, options));
  }

  /** Writes each partition to a sink of your own. */
  async saveTo<Receipt>(sink: Sink<T, Receipt>): Promise<void> {
    return this.runSink("saveTo", userSink(sink));
  }
}
