import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

let collect: (() => unknown) | undefined;

/** Has V8 collect all garbage now. Finalizers run on a later turn of the event loop. */
export function collectGarbage(): void {
  (collect ??= globalThis.gc ?? borrowGc())();
}

/** The flag holds for contexts that are made while it is on, so the program's own get no `gc`. */
function borrowGc(): () => void {
  setFlagsFromString("--expose-gc");
  try {
    return runInNewContext("gc") as () => void;
  } finally {
    setFlagsFromString("--no-expose-gc");
  }
}
