import { parse, type Program } from "acorn";
import { type Message, type TransformFailure, transformSync } from "esbuild";

/** `f<T>(x)` is also JavaScript, but nobody means it as two comparisons. */
const TYPE_ARGUMENTS = /\w<[^;\n]*>\(/;
const UNFINISHED = /end of file|terminate multi-line comment/;

export interface Parsed {
  /** JavaScript. */
  source: string;
  program: Program;
}

function parseJavaScript(source: string): Parsed {
  const allowances = { allowAwaitOutsideFunction: true, allowImportExportEverywhere: true };
  return { source, program: parse(source, { ecmaVersion: "latest", preserveParens: true, ...allowances }) };
}

function tryJavaScript(source: string): Parsed | undefined {
  try {
    return parseJavaScript(source);
  } catch {
    return undefined;
  }
}

function parseEither(text: string): Parsed | Message {
  const plain = TYPE_ARGUMENTS.test(text) ? undefined : tryJavaScript(text);
  if (plain) return plain;
  try {
    const tsconfigRaw = { compilerOptions: { verbatimModuleSyntax: true } };
    return parseJavaScript(transformSync(text, { loader: "ts", charset: "utf8", tsconfigRaw }).code);
  } catch (failure) {
    const [mistake] = (failure as Partial<TransformFailure>).errors ?? [];
    if (mistake === undefined) throw failure;
    return mistake;
  }
}

/** Parses JavaScript or TypeScript. Returns undefined if more lines could complete it, and throws if none could. */
export function parseInput(text: string, firstLine: number): Parsed | undefined {
  const asObject = /^\s*\{[^]*\}\s*$/.test(text) ? parseEither(`(${text})`) : undefined;
  const parsed = asObject && "program" in asObject ? asObject : parseEither(text);
  if ("program" in parsed) return parsed;
  const { text: problem, location } = parsed;
  // esbuild does not tell a template, which may go on, from a string, which may not.
  const inTemplate = problem.startsWith("Unterminated string") && text.split("`").length % 2 === 0;
  if (inTemplate || UNFINISHED.test(problem)) return undefined;
  throw new SyntaxError(`${problem} (shell:${firstLine - 1 + (location?.line ?? 1)})`);
}
