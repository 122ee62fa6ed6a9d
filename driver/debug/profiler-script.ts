// V8's profiler counts by line, and tsx puts a whole file on one. So for a profile, a function's code is broken
// wherever the user's line changes.
import { SCRIPT_PREFIX } from "../../task-handler/closures/graph.js";
import type { LaidOutScript, ProfiledSpot } from "../../task-handler/protocol/debugging.js";
import { codeOf, editedOrigin, sourceAt } from "../closures/origins.js";
import { offsetIn } from "../closures/runtime/scripts.js";
import type { SourceLine } from "../closures/runtime/source-maps.js";
import { Ast, type Node } from "../closures/syntax/ast.js";
import { EditedText, insert } from "../closures/syntax/edits.js";
import { placedTokens } from "./tokens.js";

export function profilerScript(origin: number, code: string): LaidOutScript {
  const breaks = placedTokens(origin, code)
    .filter(({ allows }) => allows === "lines")
    .filter(({ source }, index, all) => source.line !== all[index - 1]?.source.line);
  const edited = new EditedText(
    code,
    breaks.map(({ start }) => insert(start, "\n")),
  );
  return { text: edited.text, filename: SCRIPT_PREFIX + editedOrigin(origin, edited) };
}

/** The user's line behind a spot. `within` is set where it is only known which function of theirs made the call. */
export function placeOfSpot({
  origin,
  line,
  column,
  callee,
}: ProfiledSpot): (SourceLine & { within?: true }) | undefined {
  const code = codeOf(origin);
  if (code === undefined) return undefined;
  const offset = offsetIn(code, { line, column: column ?? 0 });
  if (callee === undefined) return sourceAt(origin, offset);

  const ast = new Ast(code, "script");
  const ownerOf = (at: number): Node | undefined =>
    ast.nodes.findLast(({ type, start, end }) => type.includes("Function") && start <= at && at < end);
  const owner = ownerOf(offset);
  const calls = ast.nodes.flatMap((node) => {
    const call = callAt(node);
    return call && ownerOf(call.at) === owner ? [{ ...call, source: sourceAt(origin, call.at) }] : [];
  });
  // V8 does not say from which line a call was made, but mostly only one line can have made it.
  const isNamed = (name = ""): boolean =>
    callee.startsWith("RegExp: ") ? REGEXP_METHODS.test(name) : name === callee.split(".").at(-1);
  const named = calls.filter(({ name }) => isNamed(name));
  const candidates = named.length > 0 ? named : calls;
  if (new Set(candidates.map(({ source }) => source?.line)).size === 1) return candidates[0].source;
  const start = sourceAt(origin, offset);
  return start && { ...start, within: true };
}

const REGEXP_METHODS = /^(test|exec|match|matchAll|replace|replaceAll|search|split)$/;

function callAt(node: Node): { at: number; name?: string } | undefined {
  if (node.type !== "CallExpression" && node.type !== "NewExpression") return undefined;
  // Compilers write `(0, module.name)()` for an imported function.
  const callee = node.callee.type === "SequenceExpression" ? node.callee.expressions.at(-1)! : node.callee;
  const target = callee.type === "MemberExpression" ? callee.property : callee;
  return { at: target.start, name: target.type === "Identifier" ? target.name : undefined };
}
