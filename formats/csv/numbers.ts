import { exactNumber, writtenInteger } from "../input/exact-numbers.js";
import { answersOf, CellProblem } from "./cell-problem.js";
import { shortNumber } from "./short-number.js";

type Mark = "." | ",";

const INTEGER = /^-?\d+$/;
const SHORT_INTEGER = /^-?\d{1,15}$/;
const POINT_DECIMAL = /^-?\d{1,15}\.\d+$/;
const FULL_WIDTH = /[\uff0b-\uff19]/g;
const ACCOUNTING_NEGATIVE = /^\((.+)\)$|^(.+)-$/;
const SPECIAL = /^(?:nan|([+-]?)inf(?:inity)?)$/i;

/** Groups of three, or India's of two and then three, with one and the same separator. */
const grammar = (decimal: string, group: string): RegExp => {
  const grouped = String.raw`[1-9]\d{0,2}(?<group>[${group} '’\u00a0\u202f\u2009])(?:(?:\d{3}\k<group>)*|(?:\d{2}\k<group>)+)\d{3}`;
  return new RegExp(
    String.raw`^(?<sign>[-+\u2212]?)(?=[${decimal}]?\d)(?<whole>\d*|${grouped})(?:[${decimal}](?<fraction>\d*))?(?<exponent>[eE][-+]?\d+)?$`,
  );
};
const GRAMMARS = { ".": grammar(".", ","), ",": grammar(",", ".") };

/** The number as JavaScript writes it, if it is one under this decimal mark. */
function canonical(cell: string, mark: Mark): string | undefined {
  const plain = cell
    .replace(FULL_WIDTH, (wide) => wide.normalize("NFKC"))
    .replace(ACCOUNTING_NEGATIVE, "-$1$2");
  const parts = GRAMMARS[mark].exec(plain)?.groups;
  if (!parts) return undefined;
  const { sign, whole, fraction, exponent = "" } = parts;
  return `${sign === "" || sign === "+" ? "" : "-"}${whole.replace(/\D/g, "") || "0"}${fraction ? `.${fraction}` : ""}${exponent}`;
}

function onlyMark(cell: string): Mark | undefined {
  if (SHORT_INTEGER.test(cell)) return undefined;
  const [point, comma] = [canonical(cell, "."), canonical(cell, ",")];
  return (point === undefined) === (comma === undefined) ? undefined : point === undefined ? "," : ".";
}

/**
 * Reads one column's numbers. The decimal mark is the option, or else what the column's first cells prove.
 * Failing both, 1.234 has a decimal point, except where semicolons separate cells because commas might not.
 */
export class NumberReader {
  private readonly mark?: Mark;
  readonly presumesPoint: boolean;

  constructor(
    private readonly option: Mark | undefined,
    sample: readonly string[],
    separator: string,
  ) {
    const proven = answersOf(sample, onlyMark);
    this.mark = option ?? (proven.size === 1 ? [...proven][0] : undefined);
    this.presumesPoint = this.mark === "." || (!this.mark && proven.size === 0 && separator !== ";");
  }

  number(cell: string): number | CellProblem {
    const short = shortNumber(cell, this.presumesPoint);
    if (short !== undefined) return short;
    if (this.presumesPoint && POINT_DECIMAL.test(cell)) return Number(cell);
    const special = SPECIAL.exec(cell);
    if (special) return special[1] === undefined ? NaN : Number(`${special[1]}Infinity`);
    const text = this.canonical(cell);
    if (typeof text !== "string") return text;
    const value = Number(text);
    if (!Number.isFinite(value)) return new CellProblem("is too large for a number. Correct it");
    const exact = exactNumber(text);
    if (exact === value || (typeof exact === "bigint" && exact === BigInt(value))) return value;
    const types = exact === undefined ? '"string"' : '"bigint" or "string"';
    return new CellProblem(`would lose digits as a number. Use the type ${types}`, true);
  }

  bigint(cell: string): bigint | CellProblem {
    if (INTEGER.test(cell)) return BigInt(cell);
    const text = this.canonical(cell);
    if (typeof text !== "string") return text;
    const value = writtenInteger(text) ?? exactNumber(text);
    if (typeof value === "bigint") return value;
    return value !== undefined && Number.isInteger(value) && /e/i.test(text)
      ? new CellProblem(
          'may have been rounded, as spreadsheets round long ids. Export it again, use the type "number"',
        )
      : new CellProblem("is not a whole number. Correct it");
  }

  private canonical(cell: string): string | CellProblem {
    const readings = { ".": canonical(cell, "."), ",": canonical(cell, ",") };
    const either = readings["."] ?? readings[","];
    if (either === undefined) return new CellProblem('is not a number. Correct it, use the type "string"');
    if (readings["."] === readings[","]) return either;
    const remedy = 'Say which mark is the decimal one, with decimal: "." or decimal: ","';
    const mark = this.mark ?? (this.presumesPoint && onlyMark(cell) ? "." : onlyMark(cell));
    if (!mark)
      return new CellProblem(`is ambiguous: it may be ${readings["."]} or ${readings[","]}. ${remedy}`, true);
    const reading = readings[mark];
    if (reading !== undefined) return reading;
    return this.option
      ? new CellProblem(`is not a number with decimal: "${mark}". Correct it`)
      : new CellProblem(`does not have the decimal mark "${mark}" of the rows before it. ${remedy}`, true);
  }
}
