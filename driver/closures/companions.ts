// A package makes instances of classes that no function names. They are captured along with whatever uses the package.
import {
  errorClassesOf,
  foldersNamed,
  type KnownClass,
  knownClasses,
  knownClassOf,
  loadedPackages,
  reachableFrom,
} from "./classes/package-classes.js";
import { isExported } from "./walk/externals.js";

/** Classes to capture: adapted ones by id, in a group for each package, and those that travel by their fields. */
export interface Companions {
  adapted: Record<string, object>[];
  plain: object[];
}

function grouped(classes: readonly KnownClass[]): Companions["adapted"] {
  const groups = new Map<string, Record<string, object>>();
  for (const { folder, adapted, type } of classes.filter((each) => isExported(each.type)))
    groups.set(folder, { ...groups.get(folder), [adapted.id]: type });
  return [...groups.values()];
}

export function companionsOfPackages(names: ReadonlySet<string | undefined>): Companions {
  const packages = loadedPackages();
  const used = foldersNamed(names, packages);
  const isReached = (folder: string): boolean =>
    used.includes(folder) || used.some((root) => reachableFrom(root).has(folder));
  return {
    adapted: grouped(knownClasses(isReached, packages)),
    plain: used.flatMap((folder) => errorClassesOf(packages.get(folder) ?? [])).filter(isExported),
  };
}

/** The methods of one class return instances of the others, as a luxon DateTime's do Durations. */
export function companionsOfInstance(prototype: object): Companions {
  const home = knownClassOf(prototype)?.folder;
  return { adapted: grouped(knownClasses((folder) => folder === home)), plain: [] };
}

/** An object file may hold any known class that the program has loaded. */
export function companionsOfStoredRecords(): Companions {
  return { adapted: grouped(knownClasses()), plain: [] };
}
