// Which of the program's calls configure a package, and which of those a worker can repeat.
import { onlyComputes } from "../modules/computing.js";
import type { KnownPackage } from "./known-packages.js";
import type { Statement } from "./statements.js";

const CONFIGURES = /^(set[A-Z]\w*|(config|configure|register|extend|use|mixin|locale|seed)([A-Z]\w*)?)$/;
/** Of a package that does I/O, such a name may well be a request. */
const CONFIGURES_OR_ACTS =
  /^((add|define|update|remove)[A-Z]\w*|(enable|disable|install|import)([A-Z]\w*)?)$/;
/** To seed each worker alike would give every one the same numbers. */
const NOT_TO_REPEAT = /^seed|^set(Seed|Timeout|Interval|Immediate)|Listener$/;

/** An "unknown" call is repeated like a "changing" one, since its package only computes. A "doubtful" one is not. */
export type CallKind = "adding" | "changing" | "unknown" | "doubtful";

/** Undefined for a call that does not seem to configure. */
export function kindOf({ shape, node, target }: Statement, known: KnownPackage): CallKind | undefined {
  const { adding = [], changing = [] } = known;
  const name = target.path.at(-1) ?? "";
  if (changing.includes(name)) return "changing";
  if (adding.includes(name)) return "adding";
  const configures = CONFIGURES.test(name);
  // lodash's `extend` and `setWith` change their argument.
  if ((!configures && !CONFIGURES_OR_ACTS.test(name)) || adding.includes("mixin")) return undefined;
  const parent = shape.ast.parentOf(node);
  const around = parent.type === "ArrowFunctionExpression" ? shape.ast.parentOf(parent) : undefined;
  const isInForEach =
    around?.type === "CallExpression" && shape.ast.textOf(around.callee).endsWith(".forEach");
  if (parent.type !== "ExpressionStatement" && !isInForEach) return undefined;
  if (!NOT_TO_REPEAT.test(name) && onlyComputes(target.module.packageFolder as string)) return "unknown";
  return configures && shape.runsOnce(node) ? "doubtful" : undefined;
}
