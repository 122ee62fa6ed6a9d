import type { CapturedValue } from "./shipped.js";

/** The npm packages of a stage. Every path is the real one on the driver. */
export interface PackagePlan {
  /** Plans with different owners never share a loaded copy of a package. */
  owner: string;
  modules: ModuleRef[];
  /** The packages of those modules, and all that they depend on. */
  installed: InstalledPackage[];
  /** The symbolic links through which one package finds another, as pnpm makes them. */
  links: [at: string, to: string][];
  /** What the driver had configured, for any function of the stage. */
  settings: Setting[];
  /** Those of the stage's values that have an initialiser to await. */
  awaiting?: CapturedValue[];
}

export interface StoredRef {
  digest: string;
  location: string;
}

/** A file that captured values name. */
export interface ModuleRef {
  name: string;
  file: string;
  /** Something takes it as `import` gives it, which has to be awaited beforehand. */
  imported: boolean;
  /** `setup` needs it. The others load after `setup`, which may set the variables that they read. */
  early: boolean;
  /** Set for a file that Node cannot load as it is: an ES module that exports `imported` and `required`. */
  bundle?: StoredRef;
}

export interface InstalledPackage {
  name: string;
  version: string;
  folder: string;
  /** Stands for the changes to a loaded copy that cannot be taken back. */
  variant: string;
  source: "driver" | "layer" | ArchiveRef;
}

export interface ArchiveRef extends StoredRef {
  /** What it takes on a disk, unpacked. */
  diskBytes: number;
}

/** One thing that the driver did to a package. */
export interface Setting {
  digest: string;
  module: string;
  /** From the module to the member that is set or called. */
  path: string[];
  /** A "load", a "call" or a "check" is done once for each copy. Any other is the name of an accessor. */
  how: string;
  /** The value, if it is not the package's own. For a call, the arguments or a function that returns them. */
  value?: CapturedValue;
  early: boolean;
}

export function isDoneOnce({ how }: Pick<Setting, "how">): boolean {
  return how === "load" || how === "call" || how === "check";
}

/** In a bundle, these stand before the driver's path of a package's file, and become its URL or path. */
export const IMPORT_MARK = "flashover-import:";
export const REQUIRE_MARK = "flashover-require:";
