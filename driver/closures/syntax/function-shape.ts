import { isBuiltin } from "node:module";
import {
  type Ast,
  identifierOf,
  isCallee,
  isFunction,
  isNameHelper,
  type Node,
  type NodeOf,
  stringOf,
  tryParse,
} from "./ast.js";
import { type Changes, changesIn } from "./changes.js";
import { type ClassShape, classShape, PARTS } from "./class-shape.js";
import { type Edit, replace } from "./edits.js";
import { changedRoot, Usage } from "./usage.js";

/** Names for what a function takes from its surroundings without a variable. */
export const THIS = `${PARTS}This`;
export const IMPORT_META = `${PARTS}Meta`;
export const privateVariable = (name: string): string => `${PARTS}Private_${name.slice(1)}`;

export interface FreeVariable {
  usage: Usage;
  /** The variable itself is assigned to. */
  written: boolean;
  /** A member of its value is assigned to. */
  changed: boolean;
  /** It is used outside every inner function, and so whenever the function runs. */
  eager: boolean;
  /** What turns each use into a use of `name.value`, for a variable that becomes a cell. */
  cellEdits: Edit[];
}

/** A literal `import()` or `require()`. */
export interface Load {
  kind: "import" | "require";
  specifier: string;
}

/** All that the text of a function tells. Offsets count from the start of `wrapped`. */
export interface FunctionShape {
  kind: "arrow" | "function" | "method" | "class";
  wrapped: string;
  start: number;
  end: number;
  /** It does not parse in strict mode. */
  sloppy: boolean;
  variables: Map<string, FreeVariable>;
  /** What it does with `this`, if anything. */
  receiver?: FreeVariable;
  /** The name of a function that calls itself, and what removes the name. */
  recursion?: { name: string; variable: FreeVariable; unname: Edit };
  /** #private names of a class around it. */
  privateNames: Set<string>;
  /** The text of each value that it may change, unless it has just made that value itself. */
  changedRoots: Set<string>;
  changes: Changes;
  /** Each module is bound to its `variable`. */
  loads: (Load & { variable: string; usage: Usage })[];
  usesImportMeta: boolean;
  edits: Edit[];
  class?: ClassShape;
  problem?: { what: string; remedy: string };
}

const MAX_SHAPES = 5000;
const shapes = new Map<string, FunctionShape | undefined>();

/** As an expression, as a method of an object, and as a #private method. */
const WRAPPERS = [
  ["(", "\n)"],
  ["({", "\n})"],
  ["(class{", "\n})"],
];

/** Undefined for a native function, and for syntax that the parser does not know. */
export function shapeOf(source: string): FunctionShape | undefined {
  if (!shapes.has(source)) {
    if (shapes.size >= MAX_SHAPES) shapes.clear();
    shapes.set(source, analyse(source));
  }
  return shapes.get(source);
}

function analyse(source: string): FunctionShape | undefined {
  for (const [open, close] of WRAPPERS) {
    const head = `(function(){${open}`;
    const ast = tryParse(`${head}${source}${close}})`);
    const end = head.length + source.length;
    const root = ast?.nodes.find(
      (node) => node.end === end && (isFunction(node) || node.type === "ClassExpression"),
    );
    if (ast && root && (open !== "(" || root.start === head.length))
      return new Analysis(ast, root, head.length).shape;
  }
  return undefined;
}

function freeVariable(): FreeVariable {
  return { usage: new Usage(), written: false, changed: false, eager: false, cellEdits: [] };
}

/** Whether the node is a literal, or names a constant that starts as an empty one. */
function isFresh(ast: Ast, node: Node): boolean {
  const reference = ast.scopes.scopes
    .flatMap((scope) => scope.references)
    .find((each) => identifierOf(each) === node);
  const definition = reference?.resolved?.defs[0];
  const init =
    definition?.type === "Variable" &&
    definition.parent.kind === "const" &&
    (definition.node.init as Node | null);
  return (
    node.type === "ArrayExpression" ||
    (Boolean(init) && /^(\[\]|\{\}|new (Map|Set)(\(\))?)$/.test(ast.textOf(init as Node)))
  );
}

class Analysis {
  readonly shape: FunctionShape;
  /** Parts of the text that do not travel. */
  private readonly dropped: Edit[] = [];

  constructor(
    private readonly ast: Ast,
    private readonly root: Node,
    start: number,
  ) {
    const plain = root.start === start ? "function" : "method";
    const kind =
      root.type === "ClassExpression" ? "class" : root.type === "ArrowFunctionExpression" ? "arrow" : plain;
    this.shape = {
      kind,
      wrapped: ast.text,
      start,
      end: root.end,
      sloppy: ast.sourceType === "script",
      variables: new Map(),
      privateNames: new Set(),
      changedRoots: new Set(),
      changes: changesIn(ast, root),
      loads: [],
      usesImportMeta: false,
      edits: [],
    };
    if (root.type === "ClassExpression") this.readClass(root);
    else if (root.type === "FunctionExpression" && kind === "method") {
      this.drop(
        replace(
          { start, end: root.start },
          `${root.async ? "async " : ""}function${root.generator ? "*" : ""}`,
        ),
      );
    }
    for (const node of ast.nodes) if (this.travels(node)) this.readNode(node);
    this.readReferences();
  }

  private readClass(root: NodeOf<"ClassExpression">): void {
    const shape = (this.shape.class = classShape(this.ast, root));
    for (const edit of shape.edits) this.drop(edit);
    if (shape.problem) this.refuse(shape.problem, "Assign that field in the constructor.");
  }

  private drop(edit: Edit): void {
    this.dropped.push(edit);
    this.shape.edits.push(edit);
  }

  private travels({ start, end }: Node): boolean {
    return start >= this.root.start && !this.dropped.some((edit) => edit.start <= start && end <= edit.end);
  }

  private refuse(what: string, remedy: string): void {
    this.shape.problem ??= { what, remedy };
  }

  /** Whether `this`, `super` and `new.target` at this node mean what they mean in the function itself. */
  private sharesReceiver(node: Node): boolean {
    for (const { parent, child } of this.ast.ancestors(node)) {
      if (parent === this.root) return parent.type !== "ClassExpression";
      if (
        parent.type === "FunctionExpression" ||
        parent.type === "FunctionDeclaration" ||
        parent.type === "StaticBlock"
      )
        break;
      if (parent.type === "PropertyDefinition" && parent.value === child) break;
    }
    return false;
  }

  private readNode(node: Node): void {
    const { shape, ast } = this;
    const changed = changedRoot(ast, node);
    if (changed && !isFresh(ast, changed)) shape.changedRoots.add(ast.textOf(changed));
    if (node.type === "ThisExpression" && this.sharesReceiver(node)) {
      const receiver = (shape.receiver ??= freeVariable());
      receiver.changed = receiver.usage.record(ast, node) || receiver.changed;
      if (shape.kind === "arrow") shape.edits.push(replace(node, THIS));
    } else if (node.type === "Super" && this.sharesReceiver(node)) {
      this.refuse("uses super outside its class", "Call it on its object, as in (x) => object.method(x).");
    } else if (node.type === "MetaProperty" && node.meta.name === "import") {
      shape.usesImportMeta = true;
      shape.edits.push(replace(node, IMPORT_META));
    } else if (node.type === "MetaProperty" && shape.kind === "arrow" && this.sharesReceiver(node)) {
      this.refuse("uses the new.target of the function around it", "Copy it into a const first.");
    } else if (node.type === "ImportExpression") {
      this.readLoad(node, "import", node.source);
    } else if (node.type === "PrivateIdentifier" && !this.isDeclared(node)) {
      this.readPrivateName(node);
    }
  }

  private isDeclared(name: NodeOf<"PrivateIdentifier">): boolean {
    const declares = (member: Node): boolean =>
      "key" in member && member.key.type === "PrivateIdentifier" && member.key.name === name.name;
    return [...this.ast.ancestors(name)].some(
      ({ parent }) =>
        parent.type === "ClassBody" && parent.start >= this.root.start && parent.body.some(declares),
    );
  }

  /** Outside its class, a #private member is reached through the accessor that the rebuilt class has for it. */
  private readPrivateName(node: NodeOf<"PrivateIdentifier">): void {
    const parent = this.ast.parentOf(node);
    const key = privateVariable(`#${node.name}`);
    this.shape.privateNames.add(`#${node.name}`);
    if (parent.type === "MemberExpression") {
      const dot = this.ast.text.lastIndexOf(".", node.start);
      this.shape.edits.push(replace({ start: parent.optional ? dot + 1 : dot, end: node.end }, `[${key}]`));
    } else {
      this.shape.edits.push(replace(node, ` ${key}`));
    }
  }

  private readLoad(call: Node, kind: Load["kind"], argument: Node | undefined): void {
    const specifier = stringOf(argument);
    if (specifier === undefined) {
      this.refuse(
        `computes what it loads with ${kind}()`,
        "Write the module's name as a plain string, so that it can be bundled.",
      );
      return;
    }
    const variable = `${PARTS}Module${this.shape.loads.length}`;
    const parent = this.ast.parentOf(withInterop(this.ast, call));
    const module = kind === "require" ? call : parent.type === "AwaitExpression" && parent;
    const usage = module ? new Usage() : Usage.ofWhole();
    if (module) usage.record(this.ast, module);
    this.shape.loads.push({ variable, kind, specifier, usage });
    const namespace = isBuiltin(specifier) ? `({ ...${variable}, default: ${variable} })` : variable;
    // It starts with a name, so that it cannot continue a line that lacks a semicolon.
    this.drop(replace(call, kind === "require" ? variable : `${variable}Later(${namespace})`));
  }

  private readReferences(): void {
    const { ast, root, shape } = this;
    const id = root.type === "FunctionExpression" ? root.id : undefined;
    for (const reference of ast.scopes.scopes.flatMap((scope) => scope.references)) {
      const node = identifierOf(reference);
      const declaredIn = reference.resolved?.scope;
      const block = declaredIn?.block as Node | undefined;
      const isOwnName = block === root && declaredIn?.type === "function-expression-name";
      if (!this.travels(node) || (block && block.start >= root.start && !isOwnName)) continue;
      if (isOwnName && id) {
        shape.recursion ??= { name: id.name, variable: freeVariable(), unname: replace(id, "") };
        this.use(shape.recursion.variable, node, reference.isWrite());
      } else if (!this.readSpecialCall(node) && node.name !== "undefined") {
        if (!shape.variables.has(node.name)) shape.variables.set(node.name, freeVariable());
        this.use(shape.variables.get(node.name) as FreeVariable, node, reference.isWrite());
      }
    }
    if (shape.variables.has("arguments")) {
      this.refuse("uses the arguments of the function around it", "Use a rest parameter there.");
    }
  }

  private readSpecialCall(callee: NodeOf<"Identifier">): boolean {
    const call = this.ast.parentOf(callee);
    if (call.type !== "CallExpression" || call.callee !== callee) return false;
    const [first, second] = call.arguments;
    if (callee.name === "require" || callee.name === "__vite_ssr_dynamic_import__") {
      this.readLoad(call, callee.name === "require" ? "require" : "import", first);
    } else if (isNameHelper(callee.name) && stringOf(second) !== undefined) {
      // tsx names every inner function through this helper, which costs far more than making the function.
      const isStatement = this.ast.parentOf(call).type === "ExpressionStatement";
      this.shape.edits.push(
        replace({ start: call.start, end: first.start }, isStatement ? "void (" : "("),
        replace({ start: first.end, end: call.end }, ")"),
      );
    } else if (callee.name === "eval") {
      this.refuse(
        "calls eval, which may use any variable",
        "Use new Function, and pass it the values that it needs.",
      );
    } else {
      return false;
    }
    return true;
  }

  private use(variable: FreeVariable, node: NodeOf<"Identifier">, written: boolean): void {
    const { ast, root } = this;
    variable.written ||= written;
    variable.changed = variable.usage.record(ast, node) || variable.changed;
    variable.eager ||= [...ast.ancestors(node)].find(({ parent }) => isFunction(parent))?.parent === root;
    const holder =
      ast.parentOf(node).type === "AssignmentPattern" ? ast.parentOf(ast.parentOf(node)) : ast.parentOf(node);
    const label =
      holder.type === "Property" && holder.shorthand && holder.start === node.start ? `${node.name}: ` : "";
    // Called as `name.value()`, it would get the cell as `this`.
    const access = isCallee(ast, node) ? `${node.name}.read()` : `${node.name}.value`;
    variable.cellEdits.push(replace(node, label + access));
  }
}

/** tsx follows each `import()` with a `then` that only unwraps CommonJS. */
function withInterop(ast: Ast, load: Node): Node {
  const member = ast.parentOf(load);
  if (member.type !== "MemberExpression") return load;
  const call = ast.parentOf(member);
  const isInterop = /^\.then\(\w+=>\{const \w+="default";return [^;]*"__esModule"in [^;]*\}\)$/;
  return isInterop.test(ast.text.slice(load.end, call.end)) ? call : load;
}
