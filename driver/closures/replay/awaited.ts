import { namedAt } from "../configuration/addresses.js";
import type { Site } from "../program/imports.js";
import type { Node } from "../syntax/ast.js";

/** What these make a program await is their own WebAssembly. Any other `await` may be the program's I/O. */
const LOADERS = new Set(["sql.js", "hash-wasm", "xxhash-wasm"]);

/** The `initSqlJs()` of `await initSqlJs()`, which a worker may await too. */
export function awaitedLoad({ shape, node }: Site): Node | undefined {
  if (node.type !== "AwaitExpression" || node.argument.type !== "CallExpression") return undefined;
  const called = namedAt({ shape, node: node.argument.callee });
  return LOADERS.has(called?.module.packageName ?? "") ? node.argument : undefined;
}
