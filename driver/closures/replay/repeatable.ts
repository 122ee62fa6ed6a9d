// Looks for what would make an initialiser come out otherwise on a worker. It cannot see into packages.
import { identifierOf, isCallee, isFunction, isNameHelper, type Node } from "../syntax/ast.js";
import { findExport, importOf, type Site, userModule } from "../program/imports.js";

const UNREPEATABLE =
  /^(Math\.random|process\.(argv|pid|cwd|hrtime)|new Date(\(\))?|([\w$.]+\.)?(now|random\w*|uuid\w*|nanoid|dayjs|moment)\(\)|[\w$.]+\.random|(Date|performance)\.now|([\w$]+\.)?random(UUID|Bytes|Int))$/;

/** What changes something outside the process, and so must not happen again. */
const ACTS =
  /(^|\.)(exec|execFile|spawn|writeFile|appendFile|copyFile|mkdir|mkdtemp|rm|unlink|rename)Sync\)?$|^fetch$/;

/** To do this again changes nothing, and a logger that a worker makes needs its folder there too. */
const ENSURES_FOLDER = /^[^(]*(\([^(]*)?\bmkdirSync\)?\(.*\brecursive:\s*true\s*}\s*\)$/s;

export function isUnrepeatable({ shape, node }: Site): boolean {
  if (node.end - node.start >= 60 || !UNREPEATABLE.test(shape.ast.textOf(node))) return false;
  // A field that is named `random` is only data.
  return !/(?<!Math)\.random$/.test(shape.ast.textOf(node)) || isCallee(shape.ast, node);
}

/** The text of the first such thing in an expression, or in a function of the user's that it calls. */
export function findUnrepeatable(site: Site, followed = new Set<Node>()): string | undefined {
  const { shape } = site;
  const { ast } = shape;
  const nodes = nodesThatRun(site, followed.has(site.node));
  const varying = nodes.find((node) => isUnrepeatable({ shape, node }));
  if (varying) return ast.textOf(varying);
  const acting = nodes.find(
    (node) =>
      node.type === "CallExpression" &&
      node.callee.end - node.start < 60 &&
      ACTS.test(ast.textOf(node.callee)) &&
      !ENSURES_FOLDER.test(ast.textOf(node)),
  );
  if (acting) return ast.textOf(acting).split("\n")[0].slice(0, 60);
  const changed = followed.has(site.node) && changedVariable(site, nodes);
  if (changed) return `a function that changes ${changed}`;

  for (const node of nodes) {
    const called =
      node.type === "Identifier" && isCallee(ast, node) && functionNamed({ shape, node }, node.name);
    if (!called || followed.has(called.node)) continue;
    const found = findUnrepeatable(called, followed.add(called.node));
    if (found) return found;
  }
  return undefined;
}

/** The text of an expression, and of the functions of the user's that it names. */
export function textThatMayRun(site: Site, followed = new Set<Node>()): string {
  const { shape, node } = site;
  const texts = shape.ast.nodes.map((each) => {
    const called =
      holds(node, each) && each.type === "Identifier" && functionNamed({ shape, node: each }, each.name);
    if (!called || followed.has(called.node)) return "";
    return textThatMayRun(called, followed.add(called.node));
  });
  return `${shape.ast.textOf(node)}\n${texts.join("")}`;
}

const holds = (outer: Node, inner: Node): boolean => outer.start <= inner.start && inner.end <= outer.end;

/** Leaves out inner functions, which may run later or never. */
function nodesThatRun({ shape, node }: Site, isCalled: boolean): Node[] {
  const inside = shape.ast.nodes.filter((each) => holds(node, each));
  const functions = inside.filter((each) => isFunction(each) && !(isCalled && each === node));
  return inside.filter((each) => !functions.some((inner) => holds(inner, each)));
}

function changedVariable({ shape, node }: Site, running: Node[]): string | undefined {
  return shape.ast.scopes.scopes
    .flatMap((scope) => scope.references)
    .map((reference) => ({ reference, use: identifierOf(reference) }))
    .find(({ reference, use }) => {
      const block = reference.resolved?.scope.block as Node | undefined;
      return reference.isWrite() && running.includes(use) && !(block && holds(node, block));
    })?.use.name;
}

export function functionNamed({ shape, node }: Site, name: string): Site | undefined {
  const declared = shape.resolve(name, node.start);
  if (!declared) return undefined;
  const imported = importOf(declared);
  const module = imported && userModule(declared.shape, imported);
  const definition = declared.variable.defs[0];
  const declaration = definition?.type === "Parameter" ? undefined : (definition?.node as Node | undefined);
  const found = module
    ? findExport(module, imported.path[0])
    : declaration && { shape: declared.shape, node: declaration };
  return found && functionAt(found, module !== undefined);
}

function functionAt({ shape, node }: Site, isExport: boolean): Site | undefined {
  if (node.type === "Identifier") return isExport ? functionNamed({ shape, node }, node.name) : undefined;
  let value = node.type === "VariableDeclarator" ? node.init : node;
  if (value?.type === "CallExpression" && isNameHelper(shape.ast.textOf(value.callee)))
    value = value.arguments[0];
  return value && isFunction(value) ? { shape, node: value } : undefined;
}
