import { readFileSync } from "node:fs";

const texts = new Map<string, string | undefined>();

/** Undefined for code that has no file, such as a line of the shell, or whose sources were not kept. */
export function sourceText(file: string): string | undefined {
  if (!texts.has(file)) {
    try {
      texts.set(file, readFileSync(file, "utf8"));
    } catch {
      texts.set(file, undefined);
    }
  }
  return texts.get(file);
}
