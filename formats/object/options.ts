import type { FileOptions } from "../input/options.js";

export interface ObjectFileOptions extends FileOptions {
  /** The classes whose instances the files hold. */
  classes?: readonly (abstract new (...args: never[]) => unknown)[];
}
