// Finds the expression that made a value, and checks that running it again would make the same one.
import { identifierOf, isCallee, keyName, type Node } from "../syntax/ast.js";
import { findExport, type Imported, importOf, loadIn, type Site, userModule } from "../program/imports.js";
import { type Declared, type ScriptShape, WHOLE_MODULE } from "../program/script-shape.js";
import { changedBy, changesOf, type Circumstances } from "./changes.js";
import { enumFiller } from "./enums.js";
import { type LiveStack, ownValue } from "../program/live-stack.js";
import { NotReplayable } from "./not-replayable.js";
import { findUnrepeatable, isUnrepeatable } from "./repeatable.js";

/** An expression to run again. */
export interface Initialiser extends Site {
  /** The expression is the function that fills an enum. */
  isEnum?: boolean;
  /** The statements that then set the value up, and what they call it. */
  then?: { name: string; statements: Node[] };
}

/** The value is at `path` within what an expression or a package gives. */
export type Located = { path: string[] } & (
  { site: Initialiser } | { from: ScriptShape; load: Imported } | { module: ScriptShape }
);

/** One search for where a value came from. */
export class Locator {
  /** Code along the way that may have changed the value. */
  suspect: Site | undefined;
  /** Whether the last step was in a call in progress, whose variables are then the ones that the expression saw. */
  isLive = (): boolean => false;
  private readonly followed = new Set<Declared["variable"]>();

  constructor(
    readonly circumstances: Circumstances,
    /** Absent for an input of an initialiser that V8 has not kept, which therefore cannot be checked. */
    private readonly known?: { value: unknown; stack: LiveStack },
  ) {}

  variable(declared: Declared, path: string[]): Located {
    const { shape, variable } = declared;
    if (this.followed.has(variable)) throw new NotReplayable(`${variable.name} is made from itself`);
    this.followed.add(variable);
    this.isLive = () => this.callsHolding(declared, path).length > 0;
    const filler = enumFiller(declared);
    if (filler) return { site: { shape, node: filler, isEnum: true }, path };
    const { statements, suspect, isLikely } = changesOf(declared, this.circumstances, path[0]);
    if (suspect && isLikely && !this.known) throw changedBy(shape.ast, suspect);
    this.suspect ??= suspect && { shape, node: suspect };

    const imported = importOf(declared);
    if (imported) return this.imported(shape, imported, path);
    const node = variable.defs[0]?.node as Node | undefined;
    const isParameter = variable.defs[0]?.type === "Parameter";
    if (statements.length > 0) {
      if (node?.type !== "VariableDeclarator" || node.id.type !== "Identifier" || !node.init)
        throw changedBy(shape.ast, statements[0]);
      const init = withoutExport({ shape, node: node.init });
      for (const each of [init, ...statements]) checkRepeatable({ shape, node: each });
      return { site: { shape, node: init, then: { name: variable.name, statements } }, path };
    }
    if (isParameter) return this.parameter(declared, path);
    if (node?.type === "FunctionDeclaration" || node?.type === "ClassDeclaration")
      return { site: { shape, node }, path };
    const inPattern =
      node?.type === "VariableDeclarator" && node.init && pathInPattern(node.id, variable.name);
    if (!inPattern) throw new NotReplayable(`${variable.name} has no initialiser to run again`);
    return this.expression({ shape, node: withoutExport({ shape, node: node.init as Node }) }, [
      ...inPattern,
      ...path,
    ]);
  }

  expression(site: Site, path: string[]): Located {
    const { shape, node } = site;
    const load = loadIn(site);
    if (load) return this.imported(shape, load, path);
    const declared = node.type === "Identifier" && shape.resolve(node.name, node.start);
    if (declared && declared.variable.defs.length > 0) return this.variable(declared, path);
    const name = node.type === "MemberExpression" ? keyName(node.property, node.computed) : undefined;
    if (node.type === "MemberExpression" && name !== undefined && !isUnrepeatable(site))
      return this.expression({ shape, node: node.object }, [name, ...path]);
    if (node.type === "ThisExpression")
      throw new NotReplayable("it is a field of an object, with no initialiser of its own");
    const inner = path.length > 0 && partOfLiteral(node, path[0]);
    if (inner) return this.expression({ shape, node: inner }, path.slice(1));
    checkRepeatable(site);
    return { site, path };
  }

  /** The calls in progress in which a variable leads to the very value that is sought. */
  private callsHolding(declared: Declared, path: string[]): number[] {
    const calls = this.known?.stack.activations(declared) ?? [];
    return calls
      .filter(({ value }) => path.reduce(ownValue, value) === this.known?.value)
      .map(({ index }) => index);
  }

  /** A parameter's initialiser is the argument of the call that is in progress, or of the function's only call. */
  private parameter(declared: Declared, path: string[]): Located {
    const { shape, variable } = declared;
    const fn = variable.defs[0].node as Extract<Node, { params: unknown }>;
    const position = fn.params.findIndex((each) => pathInPattern(each, variable.name));
    const live = this.callsHolding(declared, path)
      .map((index) => this.known?.stack.callOf(index, fn))
      .find((each) => each);
    const call = live ?? onlyCall({ shape, node: fn });
    const given = call && "arguments" in call.node ? call.node.arguments.slice(0, position + 1) : [];
    if (
      !call ||
      position < 0 ||
      given.length <= position ||
      given.some(({ type }) => type === "SpreadElement")
    )
      throw new NotReplayable(`${variable.name} is a parameter, and which argument it got cannot be told`);
    this.isLive = () => live !== undefined;
    const inPattern = pathInPattern(fn.params[position], variable.name) as string[];
    return this.expression({ shape: call.shape, node: given[position] }, [...inPattern, ...path]);
  }

  private imported(from: ScriptShape, load: Imported, rest: string[]): Located {
    const path = [...load.path, ...rest];
    const module = userModule(from, load);
    if (!module) return { from, load, path };
    const named = path.length > 0 && findExport(module, path[0]);
    if (named) return this.expression(named, path.slice(1));
    const whole = module.exports.get(WHOLE_MODULE);
    const isDefault = load.kind !== "require" && path[0] === "default";
    if (
      whole &&
      (isDefault ||
        (path.length === 0 &&
          load.kind === "require" &&
          !module.ast.textOf(whole).startsWith("__toCommonJS")))
    ) {
      return this.expression({ shape: module, node: whole }, path.slice(isDefault ? 1 : 0));
    }
    if (path.length === 0) return { module, path };
    throw new NotReplayable(`where ${load.specifier} gets ${path[0]} from cannot be told`);
  }
}

/** Babel writes an exported variable as `const a = exports.a = value`. */
function withoutExport({ shape, node }: Site): Node {
  const isExport =
    node.type === "AssignmentExpression" && /^exports\.[\w$]+$/.test(shape.ast.textOf(node.left));
  return isExport ? withoutExport({ shape, node: node.right }) : node;
}

function checkRepeatable(site: Site): void {
  const varying = findUnrepeatable(site);
  if (varying) throw new NotReplayable(`its initialiser uses ${varying}, which would differ on a worker`);
}

/** The call of a function that is not exported, and is used for nothing else. */
function onlyCall({ shape, node }: Site): Site | undefined {
  const { ast } = shape;
  if (isCallee(ast, node)) return { shape, node: ast.parentOf(node) };
  const holder = ast.parentOf(shape.isNaming(node) ? ast.parentOf(node) : node);
  const declaration =
    node.type === "FunctionDeclaration" ? node : holder.type === "VariableDeclarator" && holder;
  if (
    !declaration ||
    declaration.id?.type !== "Identifier" ||
    (node.type === "FunctionExpression" && node.id)
  )
    return undefined;
  const { id } = declaration;
  const isExported = [...shape.exports.values()].some(
    (each) => each === node || each === id || ast.textOf(each) === id.name,
  );
  const uses = (shape.resolve(id.name, declaration.start)?.variable.references ?? [])
    .filter((reference) => !reference.init)
    .map(identifierOf)
    .filter((use) => !shape.isNaming(use));
  return !isExported && uses.length === 1 && isCallee(ast, uses[0])
    ? { shape, node: ast.parentOf(uses[0]) }
    : undefined;
}

function partOfLiteral(node: Node, key: string): Node | null | undefined {
  if (node.type === "ArrayExpression")
    return node.elements.some((each) => each?.type === "SpreadElement")
      ? undefined
      : node.elements[Number(key)];
  if (node.type !== "ObjectExpression") return undefined;
  // A spread or a computed key may override what comes before it.
  const last = node.properties.findLast(
    (part) => part.type !== "Property" || (keyName(part.key, part.computed) ?? key) === key,
  );
  return last?.type === "Property" && !last.computed && last.kind === "init" && !last.method
    ? last.value
    : undefined;
}

function pathInPattern(pattern: Node | null, name: string): string[] | undefined {
  if (pattern?.type === "Identifier") return pattern.name === name ? [] : undefined;
  const parts: [string | undefined, Node | null][] =
    pattern?.type === "ArrayPattern"
      ? pattern.elements.map((element, index) => [String(index), element])
      : pattern?.type === "ObjectPattern"
        ? pattern.properties.flatMap((part) =>
            part.type === "Property" ? [[keyName(part.key, part.computed), part.value]] : [],
          )
        : [];
  for (const [key, part] of parts) {
    const inner = pathInPattern(part, name);
    if (inner && key !== undefined) return [key, ...inner];
  }
  return undefined;
}
