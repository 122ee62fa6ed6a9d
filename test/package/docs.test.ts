import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import ts from "typescript";
import { expect, it } from "vitest";
import { packageFile } from "../../base/package-files.js";
import { flashover, writeFiles } from "../support/command.js";
import { testFolder } from "../support/programs.js";
import { blocksOf, modulesOf, pages } from "./doc-blocks.js";
import { problemsIn, strictOptions } from "./typescript.js";

function folderWithPackages(files: Record<string, string>) {
  const folder = writeFiles(testFolder(), files);
  symlinkSync(packageFile("node_modules"), join(folder, "node_modules"));
  return folder;
}

function exportedNames(entry: string) {
  const program = ts.createProgram([entry], { ...strictOptions, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  return checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!)
    .map(({ name }) => name);
}

it("compiles every ts block", () => {
  const paths = {
    flashover: [packageFile("driver/index.ts")],
    "flashover/cdk": [packageFile("infra/index.ts")],
  };
  const given = new Map(
    exportedNames(paths.flashover[0]).map((name) => [name, `import { ${name} } from "flashover";`]),
  );
  given.set("sc", 'declare const sc: import("flashover").SparkContext;');
  const modules = new Map(
    pages.flatMap((page) => modulesOf(blocksOf(page), given)).map((each) => [each.file, each]),
  );
  const folder = folderWithPackages(
    Object.fromEntries([...modules].map(([file, { source }]) => [file, source])),
  );
  const program = ts.createProgram(
    [...modules.keys()].map((file) => join(folder, file)),
    { ...strictOptions, paths, typeRoots: [packageFile("node_modules/@types")] },
  );
  const placeOf = (file: string, line: number) => {
    const { block } = modules.get(basename(file))!;
    return `${block.page}:${block.line + line - 1}`;
  };
  expect(problemsIn(program, (file) => dirname(file) === folder, placeOf)).toEqual([]);
});

const local = pages
  .flatMap(blocksOf)
  .filter(({ isProgram, code }) => isProgram && !/s3:\/\/|lambda/.test(code));
it.each(local)("runs the program at $page:$line", async ({ code }) => {
  const result = await flashover(["run", "program.ts", "--master", "local[2]"], {
    cwd: folderWithPackages({ "program.ts": code }),
  });
  expect(result.code, result.stderr).toBe(0);
});

it("links only to files and headings that exist", () => {
  const read = (path: string) => readFileSync(path, "utf8").replace(/^```[^]*?^```/gm, "");
  const anchorsOf = (path: string) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w\- ]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    [
      ...read(packageFile(page))
        .replace(/`[^`\n]*`/g, "")
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    ]
      .filter(([, file, anchor]) => {
        const target = packageFile(file ? join(dirname(page), file) : page);
        return !existsSync(target) || (anchor !== "" && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link.slice(2, -1)}`),
  );
  expect(broken).toEqual([]);
});
