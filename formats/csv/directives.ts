// The W3C's extended log format, as CloudFront and IIS write it: lines such as "#Version: 1.0" above the rows.
import type { Dialect } from "./row-scanner.js";

export const DIRECTIVE = /^\ufeff?#[A-Za-z][\w-]*:/;
const TOP = /^(?:#[A-Za-z][\w-]*:[^\r\n]*(?:\r\n?|\n|$)+)+/;

export interface Directives {
  fields: string[];
  /** Of all the directives' lines. */
  length: number;
  dialect: Pick<Dialect, "separator" | "quote">;
}

/** The names in a `#Fields:` line. */
export function fieldsOf(line: string): string[] | undefined {
  const list = /^\ufeff?#Fields:(.*)/.exec(line)?.[1].trim();
  return list ? list.split(list.includes(",") ? /\s*,\s*/ : /\s+/) : undefined;
}

/** Undefined unless the text starts with directives, of which one is `#Fields`. */
export function directivesOf(text: string): Directives | undefined {
  const top = TOP.exec(text)?.[0] ?? "";
  const line = top.split(/[\r\n]+/).findLast(fieldsOf);
  if (line === undefined) return undefined;
  const fields = fieldsOf(line)!;
  // CloudFront puts spaces between the names and tabs between the values, and never quotes.
  const isTabbed = fields.length === 1 || /^[^\r\n]*\t/.test(text.slice(top.length));
  const separator = line.includes(",") ? "," : isTabbed ? "\t" : " ";
  return { fields, length: top.length, dialect: { separator, quote: separator !== "\t" } };
}
