// Finds what the program does to a variable's value after making it, which running the initialiser alone would lose.
import { packageNameIn } from "../../packages/installed.js";
import { hasRun } from "../configuration/has-run.js";
import { importOf, loadIn, type Site, userModule } from "../program/imports.js";
import type { Declared } from "../program/script-shape.js";
import type { Place } from "../runtime/scripts.js";
import { stackFrames } from "../runtime/stack.js";
import { type Ast, identifierOf, isCallee, keyName, memberChain, type Node } from "../syntax/ast.js";
import { initialiserOf } from "../syntax/declarations.js";
import { changesMember, isMutator } from "../syntax/usage.js";
import { changingChain, rootOf } from "./effects.js";
import { isPureMaker } from "./makers.js";
import { Changed, NotReplayable } from "./not-replayable.js";
import { functionNamed } from "./repeatable.js";

/** Methods that set an object up, whatever its package. Others, such as `put`, may well do I/O. */
const CONFIGURES =
  /^(use|extend|addHook|add(Filter|Global|Extension)|register(Helper|Partial|Plugin|Filter))$/;
const MAX_FRAMES = 200;

/** What is known of the value that is to be made again. */
export interface Circumstances {
  /** It travels as it is now, so no statement will run again. */
  isCopied?: boolean;
  /** It is a cache whose entries travel, so filling it loses nothing. */
  isRefilled: boolean;
  /** Where the functions that lead to it start. They run in tasks, and exist already. */
  users: readonly Place[];
}

export interface Changes {
  /** The statements that set the value up, to be run again after its initialiser. */
  statements: Node[];
  /** Code that cannot be run again, and that may have changed it. */
  suspect?: Node;
  /** The suspect is a call of the program's own function, which visibly changes its argument. */
  isLikely?: boolean;
}

/** Throws for a change that cannot be made again. Of a module, only `member` counts. */
export function changesOf(declared: Declared, circumstances: Circumstances, member?: string): Changes {
  const { shape, variable } = declared;
  const { ast } = shape;
  const imported = importOf(declared);
  const changes: Changes = { statements: [] };
  // What the program does to a package itself is carried as its configuration.
  if (imported && !userModule(shape, imported)) return changes;
  const users = circumstances.users
    .filter(({ script }) => script === shape.script)
    .map(({ offset }) => offset);
  for (const reference of variable.references) {
    const node = identifierOf(reference);
    if (reference.isWrite() && !reference.init)
      throw new NotReplayable(`${variable.name} is assigned to after its declaration`);
    const { path, end } = memberChain(ast, node);
    if (imported?.path.length === 0 && (path.length === 0 || path[0] !== member)) continue;
    const action = ast.parentOf(end);
    const isAssignment = changesMember(ast, node) && !(imported?.path.length === 0 && path.length < 2);
    const method = isCallee(ast, end) && isDiscarded(ast, action) ? path.at(-1) : undefined;
    const isMutation =
      method !== undefined && isMutator(method) && path.length > Number(imported?.path.length === 0);
    const isPassed = action.type === "CallExpression" && action.callee !== end && !shape.isNaming(end);
    const chain =
      imported || circumstances.isCopied
        ? undefined
        : changingChain(declared, node, (each) => isDiscarded(ast, each));
    if (!isAssignment && (circumstances.isRefilled || !(isMutation || isPassed || chain))) continue;

    const statement = imported ? undefined : statementBeside(declared, node);
    const hasHappened =
      statement &&
      (users.some(
        (user) => statement.end <= user && user < ast.parentOf(statement).end && !isHoisted(declared, user),
      ) ||
        hasRun({ shape, node: statement }, stackFrames(MAX_FRAMES)));
    if (hasHappened === false) continue;
    const isPlugin = isPassed && isDiscarded(ast, action) && isPluginCall(declared, action);
    const isSetUp =
      isAssignment ||
      isPlugin ||
      !!chain ||
      CONFIGURES.test(method ?? "") ||
      (isMutation && onlyComputes(declared));
    // A worker has another environment.
    const isSafe =
      circumstances.isCopied || (isSetUp && !/\bprocess\.env\b/.test(ast.textOf(statement ?? node)));
    if (
      statement &&
      hasHappened &&
      isSafe &&
      startsWith(statement, isPassed ? action : node) &&
      (isPlugin || !isPassed)
    ) {
      if (!changes.statements.includes(statement)) changes.statements.push(statement);
    } else if (isPassed) {
      const { callee } = action;
      const helper =
        callee.type === "Identifier" ? functionNamed({ shape, node: callee }, callee.name) : undefined;
      const isLikely =
        helper !== undefined && changesParameter(helper, action.arguments.indexOf(end as never));
      if (!changes.isLikely && (helper || isDiscarded(ast, action)))
        Object.assign(changes, { suspect: action, isLikely });
    } else if (
      isWithinUser(ast, node, users, declared) ||
      (!isAssignment && !isMutation && isInNamedFunction(declared, node))
    ) {
      changes.suspect ??= action;
    } else {
      throw changedBy(ast, action);
    }
  }
  return changes;
}

export function changedBy(ast: Ast, node: Node): NotReplayable {
  return new Changed(`the program changes it, with ${excerptOf(ast, node)}`);
}

export function excerptOf(ast: Ast, node: Node): string {
  return ast.textOf(node).replace(/\s+/g, " ").slice(0, 60);
}

/** The statement around a node, if it is in the same block as the declaration and so runs just when that does. */
function statementBeside({ shape, variable }: Declared, node: Node): Node | undefined {
  const { ast } = shape;
  const statementAround = (inner: Node): Node | undefined =>
    [...ast.ancestors(inner)].find(({ parent }) => /^(Program|BlockStatement)$/.test(parent.type))?.child;
  const [statement, declaration] = [node, variable.identifiers[0] as Node].map(statementAround);
  return statement?.type === "ExpressionStatement" &&
    declaration &&
    ast.parentOf(statement) === ast.parentOf(declaration) &&
    shape.functionAt(node.start) === shape.functionAt(declaration.start)
    ? statement
    : undefined;
}

/** With no `await` or condition in front of it. */
function startsWith(statement: Node, node: Node): boolean {
  return statement.start === node.start;
}

/** A function declaration exists before the statements above it have run. */
function isHoisted({ shape }: Declared, offset: number): boolean {
  return shape.ast.nodes.some(
    ({ type, start, end }) => type === "FunctionDeclaration" && start <= offset && offset < end,
  );
}

function isWithinUser(ast: Ast, node: Node, users: readonly number[], { variable }: Declared): boolean {
  const { start } = variable.identifiers[0] as Node;
  return [...ast.ancestors(node)].some(
    ({ parent }) =>
      /Function/.test(parent.type) &&
      users.includes(parent.start) &&
      !(parent.start < start && start < parent.end),
  );
}

/** Such a helper may be one that only tasks call. */
function isInNamedFunction({ shape, variable }: Declared, node: Node): boolean {
  const fn = shape.functionAt(node.start);
  if (!fn || fn === shape.functionAt((variable.identifiers[0] as Node).start)) return false;
  const call = shape.ast.parentOf(fn);
  return call.type !== "CallExpression" || !shape.ast.textOf(call.callee).endsWith(".forEach");
}

function changesParameter({ shape, node }: Site, position: number): boolean {
  const { ast } = shape;
  const parameter = "params" in node ? node.params.at(position) : undefined;
  const declared = parameter?.type === "Identifier" ? shape.resolve(parameter.name, node.end - 1) : undefined;
  return (declared?.variable.references ?? []).map(identifierOf).some((use) => {
    const { path, end } = memberChain(ast, use);
    return changesMember(ast, use) || (isCallee(ast, end) && isMutator(path.at(-1) ?? ""));
  });
}

/** The package that an expression starts from, or "". */
function packageAt({ shape, node }: Site): string {
  const root = rootOf(node);
  const declared = root.type === "Identifier" ? shape.resolve(root.name, root.start) : undefined;
  const declaration = declared?.variable.defs[0]?.node as Node | undefined;
  const init = declaration?.type === "VariableDeclarator" && declaration.init;
  const imported = init ? loadIn({ shape, node: init }) : declared && importOf(declared);
  return packageNameIn(imported?.specifier.split("/node_modules/").at(-1) ?? "") ?? "";
}

/** Whether the variable starts as plain data, or as the value of a package that does no I/O. */
function onlyComputes({ shape, variable }: Declared): boolean {
  const node = initialiserOf(variable);
  return (
    !!node &&
    (/^(\[|new (Map|Set)\b)/.test(shape.ast.textOf(node)) || isPureMaker(packageAt({ shape, node })))
  );
}

/** Ajv's plugins take the instance, as in `addFormats(ajv)`. */
function isPluginCall({ shape }: Declared, node: Node): boolean {
  return packageAt({ shape, node }).startsWith("ajv-");
}

/** Whether nothing uses an expression's result, so that it is there for its effect. */
function isDiscarded(ast: Ast, node: Node): boolean {
  const parent = ast.parentOf(node);
  switch (parent.type) {
    case "ExpressionStatement":
      return true;
    case "AwaitExpression":
    case "ChainExpression":
    case "SequenceExpression":
      return isDiscarded(ast, parent);
    case "UnaryExpression":
      return parent.operator === "void";
    case "LogicalExpression":
      return parent.right === node && isDiscarded(ast, parent);
    case "ConditionalExpression":
      return parent.test !== node && isDiscarded(ast, parent);
    case "MemberExpression": {
      // The start of a chain, as in cache.set(a, 1).set(b, 2).
      const isChained = isCallee(ast, parent) && isMutator(keyName(parent.property, parent.computed) ?? "");
      return isChained && isDiscarded(ast, ast.parentOf(parent));
    }
    case "ArrowFunctionExpression": {
      const call = ast.parentOf(parent);
      return call.type === "CallExpression" && ast.textOf(call.callee).endsWith(".forEach");
    }
    default:
      return false;
  }
}
