// Values at the edges of JavaScript's comparisons, and filters of them as text.
import fc from "fast-check";

export const columnValues = {
  double: [-Infinity, -1.5, -0, 0, 1, 2, 9, 10, NaN, Infinity],
  long: [-(2n ** 60n), -1, 0, 1, 2, 10, 2n ** 53n + 1n, 2n ** 60n],
  text: ["", " ", "0", "1", "10", "9", "a", "a,b", "ab", "b", "é", "\uff5e", "😀", "a😀", "null"],
  time: [new Date(-1), new Date(0), new Date(1), new Date(10), new Date("2024-03-01")],
  flag: [false, true],
};

const texts = columnValues.text.map((text) => JSON.stringify(text));
const primitives = [
  ...texts,
  ...["-1", "0", "-0", "1", "1.5", "2", "9", "10", "NaN", "Infinity", "1n", "9007199254740993n"],
  ...["9007199254740992", "null", "undefined", "true", "false"],
];
const constant = fc.constantFrom(...primitives, "new Date(1)", 'new Date("2024-03-01")', "new Date(NaN)");
const operator = fc.constantFrom("<", "<=", ">", ">=", "===", "===", "!==", "==", "!=");

/** An expression in `r`. Unless `mayThrow`, it has a result for any row. */
export function filterText(columns: string[], mayThrow = true) {
  const column = fc.constantFrom(...columns).map((name) => `r.${name}`);
  const views = ["$", "$", "$", "Number($)", ...(mayThrow ? ["$.getTime()", "+$"] : [])];
  const operand = fc.tuple(fc.constantFrom(...views), column).map(([view, name]) => view.replace("$", name));
  const list = fc.subarray(primitives, { maxLength: 4 });
  const method = fc.constantFrom("startsWith", "startsWith", "endsWith", "includes");
  const test = fc.oneof(
    fc.tuple(operand, operator, constant).map((parts) => parts.join(" ")),
    fc.tuple(constant, operator, operand).map((parts) => parts.join(" ")),
    operand,
    fc.tuple(list, operand).map(([values, of]) => `[${values}].includes(${of})`),
    fc.tuple(list, operand).map(([values, of]) => `new Set([${values}]).has(${of})`),
    fc
      .tuple(column, fc.constantFrom(".", "?."), method, fc.constantFrom(...texts))
      .map(
        ([of, dot, name, text]) =>
          `${mayThrow ? "" : `typeof ${of} === "string" && `}${of}${dot}${name}(${text})`,
      ),
    column.map((of) => `String(${of}).length % 2`),
  );
  const combined = (inner) =>
    fc.oneof(
      { arbitrary: test, weight: 2 },
      inner.map((of) => `!(${of})`),
      fc.tuple(inner, inner).map(([a, b]) => `(${a}) && (${b})`),
      fc.tuple(inner, inner).map(([a, b]) => `(${a}) || (${b})`),
      fc.tuple(inner, inner, inner).map(([a, b, c]) => `(${a}) ? (${b}) : (${c})`),
    );
  return combined(combined(test));
}
