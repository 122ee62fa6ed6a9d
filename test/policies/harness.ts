import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** The dead letters in a local folder, as any JSON parser reads them. */
export const lettersIn = (folder: string) =>
  readdirSync(folder)
    .filter((name) => name.startsWith("part-"))
    .flatMap((name) => readFileSync(join(folder, name), "utf8").split("\n").filter(Boolean))
    .map((line) => JSON.parse(line));

export const recordsIn = (folder: string) => lettersIn(folder).map(({ record }) => record);

/** Fills with the context's warnings until the test ends. */
export function warningsOf(sc) {
  const warnings: string[] = [];
  const listener = ({ kind, text }) => kind === "warning" && warnings.push(text);
  sc.on("message", listener);
  onTestFinished(() => void sc.off("message", listener));
  return warnings;
}

export function failsOnTens(n: number) {
  if (n % 10 === 0) throw new RangeError(`bad ${n}`);
  return n;
}
