// Gives a worker the arguments of a call that the program made, without running any of the program's I/O again.
import { compileFunction } from "node:vm";
import { follow } from "../../../task-handler/closures/rebuilder.js";
import { isStandardGlobal } from "../modules/builtins.js";
import { loadedUserModule, type ShippedModule } from "../modules/packages.js";
import { isObject } from "../modules/value-index.js";
import { fileOfShape, importOf, type Site } from "../program/imports.js";
import { LiveStack } from "../program/live-stack.js";
import { type Declared, declarationAt, type ScriptShape } from "../program/script-shape.js";
import { readVariable } from "../program/variables.js";
import { scopesOf } from "../runtime/inspector.js";
import { placeOf } from "../runtime/scripts.js";
import { identifierOf, isFunction, isNameHelper, isTarget, memberChain, type Node } from "../syntax/ast.js";
import { isReassigned } from "../syntax/declarations.js";
import { shapeOf } from "../syntax/function-shape.js";
import { addressOf, namedAt, namedByVariable } from "./addresses.js";

/** The value of an expression cannot be had. */
class Unknown extends Error {}

export function unlessUnknown<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof Unknown) return undefined;
    throw error;
  }
}

/** Undefined also if it throws, as an expression may that the program never came to. */
export function evaluated(thunk: () => () => unknown[]): unknown[] | undefined {
  const run = unlessUnknown(thunk);
  try {
    return run?.();
  } catch {
    return undefined;
  }
}

export interface Sources {
  /** The program's functions at hand. The variables that they see can be read. */
  functions: readonly object[];
  /** Whether a worker may call this module's functions, as it does in `z.config(z.locales.de())`. */
  mayCall(module: ShippedModule): boolean;
  /** An object may have changed since the expression ran. */
  onlyPrimitives?: boolean;
  /** The variables whose initialisers are being worked out. */
  pending?: readonly Declared["variable"][];
}

const PURE_CALL =
  /^(Number|String|Boolean|BigInt|parseInt|parseFloat|RegExp|Map|Set|Object\.(freeze|entries|keys|values)|JSON\.parse|process\.argv\.includes)$/;

/** A function that returns the values of `nodes`. It has their variables in its scope, so it can be captured. */
export function thunkOf(shape: ScriptShape, nodes: readonly Node[], sources: Sources): () => unknown[] {
  return thunkOfText(shape, `[${nodes.map((node) => shape.ast.textOf(node)).join(", ")}]`, nodes, sources);
}

/** The same for a list whose text is put together from `nodes`, with the variables that are seen at an offset. */
export function thunkOfText(
  shape: ScriptShape,
  list: string,
  nodes: readonly Node[],
  sources: Sources,
  offset = nodes.at(0)?.start ?? 0,
): () => unknown[] {
  for (const node of nodes) checkPure({ shape, node }, sources);
  const text = `() => ${list}`;
  const thunk = shapeOf(text);
  if (!thunk || thunk.problem || thunk.receiver || thunk.usesImportMeta) throw new Unknown();
  const bound = new Map<string, unknown>();
  for (const name of thunk.variables.keys()) {
    const declared = shape.resolve(name, offset);
    if (declared?.variable.defs.length) bound.set(name, valueOf(declared, sources));
    else if (name === "process") bound.set(name, { env: process.env, argv: process.argv });
    else if (!isStandardGlobal(name) && name !== "undefined") throw new Unknown();
    if (sources.onlyPrimitives && declared?.variable.defs.length && isObject(bound.get(name)))
      throw new Unknown();
  }
  if (thunk.loads.length > 0) throw new Unknown();
  for (const [helper] of text.matchAll(/\b__name\d*\b/g)) bound.set(helper, (fn: unknown) => fn);
  return compileFunction(`"use strict"; return ${text};`, [...bound.keys()])(
    ...bound.values(),
  ) as () => unknown[];
}

/** What inner functions do is for later, and no concern here. */
function checkPure({ shape, node: root }: Site, sources: Sources): void {
  const { ast } = shape;
  let skipUntil = 0;
  for (const node of ast.nodes) {
    if (node.start < Math.max(root.start, skipUntil) || node.end > root.end) continue;
    if (isFunction(node)) skipUntil = node.end;
    if (/^(Await|Yield|Assignment|Update|TaggedTemplate|Import)Expression$/.test(node.type))
      throw new Unknown();
    if (node.type !== "CallExpression" && node.type !== "NewExpression") continue;
    const callee = ast.textOf(node.callee);
    if (PURE_CALL.test(callee) || isNameHelper(callee)) continue;
    const named = namedAt({ shape, node: node.callee });
    if (!named || !sources.mayCall(named.module)) throw new Unknown();
  }
}

function valueOf(declared: Declared, sources: Sources): unknown {
  const { shape, variable } = declared;
  const { pending = [] } = sources;
  const named = namedByVariable(declared);
  if (named) {
    const loaded = addressOf(named);
    if (!loaded) throw new Unknown();
    // The namespace that a compiler or Node makes of a CommonJS module.
    const isWrapped = named.path.length === 0 && named.kind !== "require" && loaded.path[0] === "required";
    return isWrapped
      ? { ...(loaded.value as object), default: addressOf({ ...named, path: ["default"] })?.value }
      : loaded.value;
  }
  if (isReassigned(variable) || pending.includes(variable)) throw new Unknown();
  const visible = visibleValue(declared, sources.functions);
  if (visible) return visible.value;

  const imported = importOf(declared);
  if (imported) {
    const load = { ...imported, kind: imported.kind === "require" ? "require" : "import" } as const;
    const loaded = loadedUserModule(load, fileOfShape(shape));
    if (typeof loaded !== "object") throw new Unknown();
    return follow(loaded.exports, imported.path);
  }
  const [{ type }] = variable.defs;
  const node = variable.defs[0].node as Node;
  const init =
    node.type === "VariableDeclarator" && node.id.type === "Identifier"
      ? node.init
      : type === "FunctionName" && node;
  // Only a worker calls a package again.
  const inner = { ...sources, mayCall: () => false, pending: [...pending, variable] };
  const canRun = init && (isFunction(init) || !mayBeChanged(declared, init));
  const values = canRun ? evaluated(() => thunkOf(shape, [init], inner)) : undefined;
  return values ? values[0] : valueOnStack(declared);
}

/** Kept, since a function that is passed later may be passed where the stack no longer shows them. */
const seenOnStack = new WeakMap<Declared["variable"], unknown>();

/** For a variable that came from I/O, as in `const messages = JSON.parse(readFileSync(file))`. */
function valueOnStack(declared: Declared): unknown {
  const { shape, variable } = declared;
  if (!seenOnStack.has(variable)) {
    const isTheOnlyOne = shape.runsOnce(variable.scope.block as Node);
    const found = isTheOnlyOne ? new LiveStack().activations(declared).at(0) : undefined;
    if (!found) throw new Unknown();
    seenOnStack.set(variable, found.value);
  }
  return seenOnStack.get(variable);
}

function visibleValue({ variable }: Declared, functions: readonly object[]): { value: unknown } | undefined {
  // V8 keeps only the variables that some inner function uses.
  if (variable.references.every(({ from }) => from.variableScope === variable.scope.variableScope))
    return undefined;
  const fn = functions.find((each) => declarationAt(placeOf(each), variable.name)?.variable === variable);
  const found = fn && readVariable(fn, scopesOf(fn), variable.name);
  return typeof found === "object" && !found.global ? found : undefined;
}

/** Whether a variable's value may no longer be what its initialiser made. */
function mayBeChanged({ shape: { ast }, variable }: Declared, init: Node): boolean {
  if (init.type === "Literal" || init.type === "TemplateLiteral") return false;
  const uses = variable.references
    .filter((reference) => !reference.init)
    .map((reference) => memberChain(ast, identifierOf(reference)));
  const isHandedOn = ({ end }: { end: Node }): boolean =>
    /^(Call|Member)Expression$/.test(ast.parentOf(end).type);
  return (
    uses.some(({ end }) => isTarget(ast, end)) ||
    (uses.length > 1 && /^(Object|Array|New)/.test(init.type) && uses.filter(isHandedOn).length > 1)
  );
}
