// Reads webpack's way of importing a package that was left out of the bundle.
import { keyName, type Node, type NodeOf, stringOf } from "../syntax/ast.js";
import { initialiserOf } from "../syntax/declarations.js";
import type { ScriptShape } from "./script-shape.js";

/** What `__webpack_require__(id)` loads, if that module is only `module.exports = require("name")`. */
export function externalIn(shape: ScriptShape, call: NodeOf<"CallExpression">): string | undefined {
  const id = call.arguments.at(0);
  const table = initialiserOf(shape.resolve("__webpack_modules__", call.start)?.variable);
  if (id?.type !== "Literal") return undefined;
  const module =
    table?.type === "ArrayExpression"
      ? table.elements[Number(id.value)]
      : table?.type === "ObjectExpression"
        ? table.properties.flatMap((part) =>
            part.type === "Property" && keyName(part.key, false) === String(id.value) ? part.value : [],
          )[0]
        : undefined;
  const body = module && "params" in module && module.body.type === "BlockStatement" ? module.body.body : [];
  const [only, ...others] = body.filter((statement) => !("directive" in statement && statement.directive));
  const assignment =
    others.length === 0 && only?.type === "ExpressionStatement" ? only.expression : undefined;
  if (assignment?.type !== "AssignmentExpression" || shape.ast.textOf(assignment.left) !== "module.exports")
    return undefined;
  const { right } = assignment;
  const isRequire = right.type === "CallExpression" && shape.ast.textOf(right.callee) === "require";
  return isRequire ? stringOf(right.arguments[0]) : undefined;
}

/** A default import is read as `name()`, after `var name = __webpack_require__.n(module)`. Gives what loads the module. */
export function loadOfDefault(shape: ScriptShape, name: string, offset: number): Node | undefined {
  const getter = name.includes("__WEBPACK_IMPORTED_MODULE_")
    ? initialiserOf(shape.resolve(name, offset)?.variable)
    : undefined;
  const isGetter =
    getter?.type === "CallExpression" && shape.ast.textOf(getter.callee) === "__webpack_require__.n";
  const module = isGetter ? getter.arguments.at(0) : undefined;
  return module?.type === "Identifier"
    ? initialiserOf(shape.resolve(module.name, module.start)?.variable)
    : undefined;
}
