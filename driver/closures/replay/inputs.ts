// The variables that an initialiser reads: their values now, and whether those are what it saw.
import { ancestryOf } from "../classes/ancestry.js";
import { prototypeOf } from "../classes/twins.js";
import { makerOf } from "../modules/ownership.js";
import { isObject } from "../modules/value-index.js";
import { importOf, type Site } from "../program/imports.js";
import { type Declared, declarationAt } from "../program/script-shape.js";
import { readVariable, type Variable } from "../program/variables.js";
import { scopesOf } from "../runtime/inspector.js";
import { placeOf } from "../runtime/scripts.js";
import type { Node } from "../syntax/ast.js";
import type { Trail } from "../walk/trail.js";
import { changedBy, changesOf } from "./changes.js";
import { contentsOf } from "./contents.js";
import { enumFiller } from "./enums.js";
import type { LiveStack } from "../program/live-stack.js";
import { type Located, Locator } from "./locate.js";
import { circumstancesOf, type Replay } from "./plan.js";

/** The making of one value. */
export interface Making {
  trail: Trail;
  replay: Extract<Replay, { located: Located }>;
  /** An initialiser along the way seems to do I/O that is not recorded, or to make a function that counts its calls. */
  isRisky: boolean;
}

/** For the inputs of an initialiser. What comes before that in the text has happened. */
export function locatorFor({ trail }: Making, site?: Site): Locator {
  const { users } = circumstancesOf(trail);
  const reader = site ? [{ script: site.shape.script, offset: site.node.start }] : [];
  return new Locator({ isRefilled: false, users: [...users, ...reader] });
}

export function checkAllBefore(statements: readonly Node[], { shape, node }: Site): void {
  const later = statements.find(({ end }) => end > node.start);
  if (later) throw changedBy(shape.ast, later);
}

/** Refuses an input whose present value may not be the one that the initialiser saw. */
export function checkStillTheSame(declared: Declared, value: unknown, site: Site, making: Making): void {
  if (enumFiller(declared)) return;
  const { users } = locatorFor(making, site).circumstances;
  const { statements } = changesOf(declared, {
    isCopied: true,
    isRefilled: !!contentsOf(value),
    users,
  });
  // A package's value is held by reference, as a client is by its wrapper, and is made again with its changes.
  const isPackages =
    isObject(value) && (typeof value === "function" ? makerOf(value) : ancestryOf(prototypeOf(value)).maker);
  if (!isPackages && declared.shape === site.shape) checkAllBefore(statements, site);
}

/** A variable that no closure keeps may still be on the stack. It must be the one that the initialiser saw. */
export function liveValue(declared: Declared, stack: LiveStack, isOnStack: () => boolean): unknown {
  const isTheOne = declared.shape.runsOnce(declared.variable.scope.block as Node) || isOnStack();
  const values = new Set(isTheOne ? stack.activations(declared).map(({ value }) => value) : []);
  return values.size === 1 ? [...values][0] : undefined;
}

/** The variable's present value, if `anchor` can see it. */
export function visibleVariable(
  name: string,
  declared: Declared | undefined,
  anchor: object | undefined,
): Variable | undefined {
  const variable = anchor && readVariable(anchor, scopesOf(anchor), name);
  if (!anchor || typeof variable !== "object") return undefined;
  if (!declared || (variable.global && !declared.shape.script.file)) return variable;
  const { scope, references } = declared.variable;
  const isKept =
    references.some(({ from }) => from.variableScope !== scope.variableScope) ||
    (declared.shape.script.isModule && importOf(declared));
  return isKept && !variable.global && declarationAt(placeOf(anchor), name)?.variable === declared.variable
    ? variable
    : undefined;
}
