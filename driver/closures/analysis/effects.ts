// Whether a captured value's code does anything but work out its result. What is not known to be harmless is not.
import type { GraphNode } from "../../../task-handler/closures/graph.js";
import type { Capture } from "../capturer.js";
import { keyName, type Node } from "../syntax/ast.js";
import { CapturedCode, type Script } from "./captured-code.js";

const QUIET_GLOBALS =
  /^(undefined|NaN|Infinity|Math|JSON|Number|String|Boolean|BigInt|Date|Array|Object|Map|Set|RegExp|Symbol|Buffer|URL|URLSearchParams|Intl|\w+Array|parseInt|parseFloat|isNaN|isFinite|(en|de)codeURI(Component)?|structuredClone|arguments)$/;
const DATA = new Set<GraphNode["kind"]>([
  "object",
  "view",
  "array",
  "set",
  "map",
  "valueMap",
  "bytes",
  "window",
]);
const CONSTANT = new Set<GraphNode["kind"]>(["construct", "boxed", "symbol", "prototype", "bound", "cell"]);
/** Methods whose second argument is the `this` of their first. */
const TAKES_THIS = /^(every|filter|find\w*|flatMap|forEach|map|some)$/;

const repeatable = new WeakMap<Capture, boolean>();

/** Over the same records it gives the same results, and nothing else shows that it ran: no accumulator, output or throw. */
export function isRepeatable(capture: Capture): boolean {
  if (!repeatable.has(capture)) {
    const code = CapturedCode.of(capture);
    repeatable.set(
      capture,
      code.nodes.every((node) => isQuiet(code, node)),
    );
  }
  return repeatable.get(capture) === true;
}

/** Besides, its result for a record does not depend on the records before it, and it changes no object. */
export function isPure(capture: Capture): boolean {
  const { changes, writesCaptured } = capture;
  if (changes?.objects !== false || writesCaptured || !isRepeatable(capture)) return false;
  const code = CapturedCode.of(capture);
  return !code.nodes.some((node) => mayHideMethodCall(code, node));
}

/** After `seen.add.bind(seen)` and in `keys.forEach(seen.add, seen)`, no call in the text shows the change. */
function mayHideMethodCall(code: CapturedCode, node: GraphNode): boolean {
  return node.kind === "bound" || (code.scriptOf(node)?.ast.nodes.some(givesThisToCallback) ?? false);
}

function givesThisToCallback(node: Node): boolean {
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return false;
  const name = keyName(node.callee.property, node.callee.computed) ?? "";
  if (name !== "from" && !TAKES_THIS.test(name)) return false;
  const position = name === "from" ? 2 : 1;
  return node.arguments.length > position || node.arguments.some(({ type }) => type === "SpreadElement");
}

function isQuiet(code: CapturedCode, node: GraphNode): boolean {
  switch (node.kind) {
    case "function": {
      const script = code.scriptOf(node);
      return script !== undefined && script.ast.nodes.every((syntax) => isQuietSyntax(script, syntax));
    }
    case "external":
      return (
        node.from === "global" &&
        QUIET_GLOBALS.test(node.path[0]) &&
        !/^(Math|Date)$|\b(random|now)$/.test(node.path.join("."))
      );
    case "shared":
      return node.id.startsWith("broadcast");
    default:
      return DATA.has(node.kind) || CONSTANT.has(node.kind);
  }
}

function isQuietSyntax({ ast, variables }: Script, node: Node): boolean {
  if (node.type === "ThrowStatement" || node.type === "ImportExpression") return false;
  if (node.type !== "Identifier" || variables.get(node) !== null) return true;
  const parent = ast.parentOf(node);
  // After `const { assign } = Object`, a change no longer shows.
  if (node.name === "Object") return parent.type === "MemberExpression" || parent.type === "BinaryExpression";
  if (node.name !== "Math" && node.name !== "Date") return QUIET_GLOBALS.test(node.name);
  // These two have the random numbers and the clock.
  if (parent.type === "MemberExpression")
    return !/^(random|now)$/.test(keyName(parent.property, parent.computed) ?? "now");
  return (
    parent.type === "BinaryExpression" || (parent.type === "NewExpression" && parent.arguments.length > 0)
  );
}
