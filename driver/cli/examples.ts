import { readdirSync, readFileSync } from "node:fs";
import { FlashoverError } from "../../base/errors.js";
import { packageFile } from "../../base/package-files.js";
import { runProgram } from "./run-program.js";

const pathOf = (name: string): string => packageFile(`examples/${name}.ts`);

/** The first sentence of the example's first comment. */
function summaryOf(name: string): string {
  const comment = /(?:^\/\/.*\r?\n)+|\/\*[^]*?\*\//m.exec(readFileSync(pathOf(name), "utf8"))?.[0] ?? "";
  const text = comment.replace(/\*\/|^\s*(\/\/|\/?\*+)/gm, "").replace(/\s+/g, " ");
  return text.split(/(?<=\.) /)[0].trim();
}

/** Lists the examples when none is named. */
export async function runExample(name: string | undefined, args: string[]): Promise<void> {
  const names = readdirSync(packageFile("examples")).flatMap((file) => /^(.+)\.ts$/.exec(file)?.[1] ?? []);
  if (name === undefined) {
    const width = Math.max(...names.map((each) => each.length));
    for (const each of names) console.log(`${each.padEnd(width)}  ${summaryOf(each)}`);
    console.log(`\nRun one with: flashover example NAME\nTheir sources are in ${packageFile("examples")}`);
    return;
  }
  const found = names.find((each) => name === each || name === `${each}.ts`);
  if (found === undefined) {
    throw new FlashoverError(
      "NOT_FOUND",
      `There is no example "${name}". Choose one of ${names.join(", ")}.`,
    );
  }
  // The tsconfig.json of the current folder is about other code.
  await runProgram(pathOf(found), args, { tsconfig: false });
}
