// Turns an input into the body of an async function whose declarations outlive it, as globals.
// Unlike a script's own `const`, a global can be declared again, even after its first try has thrown.
import type { AnyNode, Identifier, ImportDeclaration, Literal, Pattern, VariableDeclaration } from "acorn";
import { nestedVars } from "./nested-vars.js";
import type { Parsed } from "./parse.js";

/** The parameter through which the body reaches `Hooks`. */
export const HOOKS = "$flashoverShell";

export interface Hooks {
  /** These variables have just been given their values. */
  declared(names: string[], initialiser?: string): void;
  /** Refuses a name that the module does not have, as a static import would. */
  importName(namespace: object, from: string, name: string, local: string): unknown;
}

export interface Rewritten {
  /** Keeps the input's line numbers. It returns `[value]` if the input ends in an expression. */
  body: string;
  names: string[];
  /** Those of `names` that go through `importName`. */
  imported: string[];
  /** To run first, as scripts. Inside the body they would hide the globals that later inputs redefine. */
  functions: { source: string; linesBefore: number }[];
}

function namesIn(pattern: Pattern | null): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "ArrayPattern":
      return pattern.elements.flatMap(namesIn);
    case "ObjectPattern":
      return pattern.properties.flatMap((each) => namesIn(each.type === "Property" ? each.value : each));
    case "AssignmentPattern":
      return namesIn(pattern.left);
    case "RestElement":
      return namesIn(pattern.argument);
    default:
      return [];
  }
}

const quote = (value: unknown): string => JSON.stringify(value);
const nameOf = (node: Identifier | Literal): string =>
  node.type === "Identifier" ? node.name : String(node.value);
const lineCount = (text: string): number => text.split("\n").length;

export function rewriteInput({ source: typed, program }: Parsed): Rewritten {
  let source = typed;
  const functions: Rewritten["functions"] = [];
  const names: string[] = [];
  const imported: string[] = [];
  const textOf = (node: AnyNode): string => source.slice(node.start, node.end);
  let hoisted = "";

  function declared(ownNames: string[], initialiser?: string): string {
    names.push(...ownNames);
    return `${HOOKS}.declared(${quote(ownNames)}, ${quote(initialiser)});`;
  }

  function variables({ kind, declarations }: VariableDeclaration): string {
    if (kind.endsWith("using"))
      throw new SyntaxError("`using` has no scope to end at the prompt. Use `const`.");
    const assignments = declarations.map(({ id, init }) => {
      const value = init ? textOf(init) : kind === "var" ? textOf(id) : "undefined";
      const replayable = kind === "const" && id.type === "Identifier" && !/\bawait\b/.test(value);
      const target = init ? source.slice(id.start, init.start) : `${textOf(id)} = `;
      return `void (${target}${value}); ${declared(namesIn(id), replayable ? value : undefined)}`;
    });
    return assignments.join(" ");
  }

  function imports({ specifiers, source: from, attributes }: ImportDeclaration): string {
    const options = attributes.length > 0 ? `, { with: { ${attributes.map(textOf).join()} } }` : "";
    const namespace = `await import(${textOf(from)}${options})`;
    const assignments = specifiers.map((each) => {
      if (each.type === "ImportNamespaceSpecifier") return `${each.local.name} = ${namespace};`;
      imported.push(each.local.name);
      const name = quote(each.type === "ImportSpecifier" ? nameOf(each.imported) : "default");
      return `${each.local.name} = ${HOOKS}.importName(${namespace}, ${textOf(from)}, ${name}, ${quote(each.local.name)});`;
    });
    return `${namespace}; ${assignments.join(" ")} ${declared(specifiers.map((each) => each.local.name))}`;
  }

  function statement(node: AnyNode, isLast: boolean): string {
    switch (node.type) {
      case "VariableDeclaration":
        return variables(node);
      case "ImportDeclaration":
        return imports(node);
      case "ExportNamedDeclaration":
        return node.declaration ? statement(node.declaration, false) : "";
      case "ClassDeclaration":
        return `${node.id!.name} = ${textOf(node)}; ${declared([node.id!.name])}`;
      case "FunctionDeclaration":
        functions.push({ source: textOf(node), linesBefore: lineCount(source.slice(0, node.start)) - 1 });
        hoisted += declared([node.id!.name]);
        return "";
      case "ExpressionStatement": {
        if (!isLast) return textOf(node);
        // A bare promise is awaited, so that `rdd.count()` shows the count. One that is being stored is not.
        const wait = node.expression.type === "AssignmentExpression" ? "" : "await";
        return `return [${wait} (${textOf(node.expression)})];`;
      }
      default:
        return textOf(node);
    }
  }

  for (const { declaration, isLoopTarget } of program.body.flatMap(nestedVars)) {
    const { start, declarations } = declaration;
    hoisted += declared(declarations.flatMap(({ id }) => namesIn(id)));
    // Without its keyword it assigns the globals. What stands in is as long, so that positions hold.
    source = source.slice(0, start) + (isLoopTarget ? "   " : "0, ") + source.slice(start + "var".length);
  }

  let [body, position] = ["", 0];
  for (const node of program.body) {
    const text = statement(node, node === program.body.at(-1));
    const lostLines = "\n".repeat(Math.max(0, lineCount(textOf(node)) - lineCount(text)));
    body += `${source.slice(position, node.start)};${text}${lostLines}`;
    position = node.end;
  }
  return { body: hoisted + body, names, imported, functions };
}
