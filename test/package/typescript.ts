import ts from "typescript";

/** What a careful user would have. */
export const strictOptions: ts.CompilerOptions = {
  strict: true,
  noEmit: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  lib: ["lib.es2023.d.ts", "lib.esnext.disposable.d.ts"],
  types: ["node"],
};

/** The compiler's complaints about those files of the program, each as "place: text". */
export function problemsIn(
  program: ts.Program,
  wanted: (file: string) => boolean,
  placeOf = (file: string, line: number) => `${file}:${line}`,
) {
  const files = program.getSourceFiles().filter((file) => wanted(file.fileName));
  if (files.length === 0) throw new Error("There is nothing to check.");
  return [
    ...program.getOptionsDiagnostics(),
    ...files.flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ]),
  ].map(({ file, start = 0, messageText }) => {
    const place = file
      ? placeOf(file.fileName, file.getLineAndCharacterOfPosition(start).line + 1)
      : "options";
    return `${place}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
  });
}
