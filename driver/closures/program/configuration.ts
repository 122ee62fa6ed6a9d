// Finds where the program configures a package. A worker loads the package afresh, and so misses that.
import { loadedScripts, sourceOf, withDebugger } from "../runtime/scripts.js";
import { sourceLineOf } from "../runtime/source-maps.js";
import { keyName, type Node } from "../syntax/ast.js";
import { importOf, loadIn, type Site } from "./imports.js";
import { scriptShape } from "./script-shape.js";
import { isFlashoverFile, packageFolderOf } from "../modules/ownership.js";

const CONFIGURES = /^(set[A-Z]\w*|(config|configure|register|extend|use|mixin|locale)([A-Z]\w*)?)$/;

/** The file and line of the first statement that seems to configure the package. */
export function configurationOf(name: string): string | undefined {
  const importers = withDebugger(() =>
    loadedScripts().filter((script) => {
      const { file } = script;
      return file && !packageFolderOf(file) && !isFlashoverFile(file) && sourceOf(script).includes(name);
    }),
  );
  for (const shape of importers.flatMap((script) => scriptShape(script) ?? [])) {
    const statement = shape.ast.nodes.find(
      (node) =>
        node.type === "ExpressionStatement" &&
        `/node_modules/${configuredBy({ shape, node: node.expression })}/`.includes(
          `/node_modules/${name}/`,
        ) &&
        shape.runsOnce(node),
    );
    if (!statement) continue;
    const { file, line } = sourceLineOf({ script: shape.script, offset: statement.start });
    return `${file}:${line}`;
  }
  return undefined;
}

/** The specifier of the module in `module.setting = 1` or `module.configure()`, and otherwise "". */
function configuredBy({ shape, node }: Site): string {
  if (node.type !== "CallExpression" && node.type !== "AssignmentExpression") return "";
  let root: Node = node.type === "CallExpression" ? node.callee : node.left;
  // Compilers call an import as (0, module.name)().
  if (root.type === "SequenceExpression") root = root.expressions[root.expressions.length - 1];
  const members: string[] = [];
  for (; root.type === "MemberExpression"; root = root.object)
    members.unshift(keyName(root.property, root.computed) ?? "");
  if (root.type !== "Identifier") return "";
  if (node.type === "CallExpression" ? !CONFIGURES.test(members.at(-1) ?? root.name) : members.length === 0)
    return "";
  const declared = shape.resolve(root.name, root.start);
  const declaration = declared?.variable.defs[0]?.node as Node | undefined;
  const init = declaration?.type === "VariableDeclarator" ? declaration.init : undefined;
  return (init ? loadIn({ shape, node: init }) : declared && importOf(declared))?.specifier ?? "";
}
