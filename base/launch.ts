// How the program was started, where that is not simply by Node.
import { runInThisContext } from "node:vm";
import { FlashoverError } from "./errors.js";

/** The global object of Node's own context. */
export const mainGlobal = runInThisContext("globalThis") as typeof globalThis;

/** Jest runs each test file in a vm context, with its own globals, `process` and modules. */
export const isInVmContext: boolean = mainGlobal !== globalThis;

/** Under Jest, what Node's own functions return is made of the main context's classes. */
export const globalObjects: readonly object[] = isInVmContext ? [globalThis, mainGlobal] : [globalThis];

export const LEAVE_PACKAGES_OUT =
  "leave packages out of the bundle (esbuild: --packages=external; webpack: externals) and install them beside it";

export function bundledError(cause?: unknown): FlashoverError {
  const message = `Flashover was bundled into this program, but its workers need the installed files, so ${LEAVE_PACKAGES_OUT}.`;
  return new FlashoverError("CANNOT_TRAVEL", message, { cause });
}

export function refuseBun(): void {
  if (!process.versions.bun) return;
  const message =
    "Bun cannot show Flashover what a function captured, so run this program on Node: npx flashover run FILE.";
  throw new FlashoverError("CANNOT_TRAVEL", message);
}
