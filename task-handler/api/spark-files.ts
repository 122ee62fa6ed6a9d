import { join } from "node:path";
import { FlashoverError } from "../../base/errors.js";
import { activeTask } from "./task-context.js";

/** The files of `sc.addFile`, as a task sees them. */
export class SparkFiles {
  private constructor() {}

  /** The local path of the added file with this base name. */
  static get(name: string): string {
    const { files } = activeTask("SparkFiles.get()");
    if (files.names.includes(name)) return join(files.folder(), name);
    throw new FlashoverError(
      "NOT_FOUND",
      `No added file is named "${name}" (added: ${files.names.join(", ") || "none"}). Call sc.addFile before the action.`,
    );
  }
}
