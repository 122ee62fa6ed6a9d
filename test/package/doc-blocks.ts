// The ```ts blocks of the manual. Fence a block as ```typescript to leave it out.
import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";
import { packageFile } from "../../base/package-files.js";

export interface Block {
  page: string;
  /** Of its opening fence. */
  line: number;
  code: string;
  /** It imports the library and makes its own context, so it has to compile with nothing added. */
  isProgram: boolean;
}

export const pages = ["", "docs/", "docs/how-to/", "docs/internals/"].flatMap((folder) =>
  readdirSync(packageFile(folder)).flatMap((name) => (name.endsWith(".md") ? [folder + name] : [])),
);

export function blocksOf(page: string): Block[] {
  const text = readFileSync(packageFile(page), "utf8");
  return [...text.matchAll(/^ *```ts\r?\n([^]*?)^ *```/gm)].map(({ 1: code, index }) => ({
    page,
    line: text.slice(0, index).split("\n").length,
    code,
    isProgram: code.includes('from "flashover"') && code.includes("new SparkContext("),
  }));
}

/** The names that a module declares or imports at its top level. */
function namesIn(code: string): string[] {
  const names: string[] = [];
  function visit(node: ts.Node) {
    const { name } = node as ts.NamedDeclaration;
    if (name && ts.isIdentifier(name) && !ts.isExpression(node)) names.push(name.text);
    else if (name && ts.isBindingName(name)) name.forEachChild(visit);
    if (ts.isImportClause(node) || !name) node.forEachChild(visit);
  }
  for (const statement of ts.createSourceFile("block.ts", code, ts.ScriptTarget.Latest).statements) {
    if (ts.isVariableStatement(statement) || ts.isImportDeclaration(statement) || "name" in statement)
      visit(statement);
  }
  return names;
}

/**
 * A page's blocks as modules, by file name. The first line of a fragment imports what it does not declare:
 * the names of earlier blocks, and those that `given` maps to a module.
 */
export function modulesOf(blocks: Block[], given: Map<string, string>) {
  const known = new Map(given);
  return blocks.map((block) => {
    const name = `${block.page.replace(/\W/g, "-")}-${block.line}`;
    const own = new Set(namesIn(block.code));
    const imports = block.isProgram ? [] : [...known].filter(([each]) => !own.has(each));
    const aliases = [...own].map((each) => `${each} as $${each}`);
    for (const each of own) known.set(each, `import { $${each} as ${each} } from "./${name}.mjs";`);
    const source = `${imports.map(([, line]) => line).join(" ")}\n${block.code}\nexport { ${aliases.join()} };`;
    return { block, file: `${name}.mts`, source };
  });
}
