// Lists what an entry point's built types promise: its exports, and every declaration that they mention.
import { relative } from "node:path";
import ts from "typescript";

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

function statementOf(node: ts.Node): ts.Node {
  return ts.isSourceFile(node.parent) ? node : statementOf(node.parent);
}

/** `typesFolder` holds the package's own declarations. Those of other packages are not followed. */
export function listApi(program: ts.Program, entry: string, typesFolder: string) {
  const checker = program.getTypeChecker();
  const found = new Map<ts.Node, string>();
  const resolve = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  function include(symbol: ts.Symbol) {
    for (const declaration of resolve(symbol).declarations ?? []) {
      if (ts.isSourceFile(declaration) || !declaration.getSourceFile().fileName.startsWith(typesFolder))
        continue;
      const statement = statementOf(declaration);
      if (found.has(statement)) continue;
      found.set(statement, resolve(symbol).name);
      visit(statement);
    }
  }

  function visit(node: ts.Node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) include(symbol);
    if (ts.isTupleTypeNode(node)) ts.setEmitFlags(node, ts.EmitFlags.SingleLine);
    node.forEachChild(visit);
  }

  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!);
  exported.forEach(include);
  const own = new Set(exported.flatMap((symbol) => resolve(symbol).declarations!.map(statementOf)));
  const print = (isExported: boolean) =>
    [...found]
      .filter(([node]) => own.has(node) === isExported)
      .sort(([, a], [, b]) => a.localeCompare(b, "en"))
      .map(([node]) =>
        printer
          .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
          .replace(/^(export )?(declare )?/, isExported ? "export " : "")
          .replace(/import\("\.[^"]*"\)\./g, ""),
      );
  return {
    text:
      [...print(true), "// Not exported, but part of the types above.", ...print(false)].join("\n\n") + "\n",
    files: [
      ...new Set([...found.keys()].map((node) => relative(typesFolder, node.getSourceFile().fileName))),
    ],
  };
}
