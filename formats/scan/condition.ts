// What a filter asks of a row's columns, with JavaScript's meaning, and whether any of some rows can pass it.

export type Constant = string | number | bigint | boolean | null | undefined | Date;
export type Comparison = "<" | "<=" | ">" | ">=" | "===" | "==";

export type Condition =
  /** Anything may come of it. */
  | { is: "unknown" }
  | { is: "constant"; value: boolean }
  | { is: "not"; of: Condition }
  | { is: "and" | "or"; left: Condition; right: Condition }
  | ColumnTest;

/** With `as`, the test is of `Number(value)` or of `value.getTime()`. */
export type ColumnTest = { column: string; as?: "number" | "time" } & (
  | { is: "truthy" }
  | { is: "compared"; by: Comparison; value: Constant }
  /** As `Set.has` and `Array.includes` compare. */
  | { is: "oneOf"; values: Constant[] }
  | { is: "startsWith" | "endsWith" | "includes"; text: string }
);

/** What is known of a column in some rows. */
export type Bounds =
  /** Every row has this value, such as a partition folder's. */
  | { value: unknown }
  /** Apart from null and NaN, values are of the type of `min` and `max`, and between them under `<`. */
  | { min?: unknown; max?: unknown; mayHoldNull: boolean; mayHoldNaN: boolean };

/** Undefined for a column of which nothing is known. */
export type BoundsOf = (column: string) => Bounds | undefined;

// The outcomes that are possible, as a set of bits.
const TRUE = 1;
const FALSE = 2;
const THROWS = 4;
const EITHER = TRUE | FALSE;

const MOST_COLUMNS_TRIED_APART = 6;

/** False only if each of the rows fails the condition, and none makes a test of ours throw. */
export function mayPass(condition: Condition, boundsOf: BoundsOf): boolean {
  if (outcomesOf(condition, boundsOf) === FALSE) return false;
  // In `name && name.startsWith("a")` no null gets to the second test, which shows if nulls are tried apart.
  const column = columnsIn(condition).find((name) => {
    const bounds = boundsOf(name);
    return bounds && "mayHoldNull" in bounds && bounds.mayHoldNull;
  });
  if (column === undefined || columnsIn(condition).length > MOST_COLUMNS_TRIED_APART) return true;
  const cases: Bounds[] = [{ value: null }, { ...(boundsOf(column) as Bounds), mayHoldNull: false }];
  return cases.some((bounds) => mayPass(condition, (name) => (name === column ? bounds : boundsOf(name))));
}

export function columnsIn(condition: Condition): string[] {
  if ("column" in condition) return [condition.column];
  if (condition.is === "not") return columnsIn(condition.of);
  return "left" in condition
    ? [...new Set([...columnsIn(condition.left), ...columnsIn(condition.right)])]
    : [];
}

function outcomesOf(condition: Condition, boundsOf: BoundsOf): number {
  switch (condition.is) {
    case "unknown":
      return EITHER;
    case "constant":
      return condition.value ? TRUE : FALSE;
    case "not": {
      const inner = outcomesOf(condition.of, boundsOf);
      return (inner & THROWS) | (inner & TRUE && FALSE) | (inner & FALSE && TRUE);
    }
    case "and":
    case "or": {
      const goesOn = condition.is === "and" ? TRUE : FALSE;
      const left = outcomesOf(condition.left, boundsOf);
      return left & goesOn ? (left & ~goesOn) | outcomesOf(condition.right, boundsOf) : left;
    }
    default: {
      const bounds = boundsOf(condition.column);
      if (!bounds) return EITHER;
      if ("value" in bounds) return outcomeFor(condition, bounds.value);
      const ofNull = bounds.mayHoldNull ? outcomeFor(condition, null) : 0;
      const ofNaN = bounds.mayHoldNaN ? outcomeFor(condition, NaN) : 0;
      return ofNull | ofNaN | outcomesBetween(condition, bounds.min, bounds.max);
    }
  }
}

function viewOf({ as }: ColumnTest, value: unknown): unknown {
  return as === "time" ? (value as Date).getTime() : as === "number" ? Number(value) : value;
}

function compare(a: unknown, by: Comparison, b: unknown): boolean {
  const [left, right] = [a, b] as [number, number];
  if (by === "===") return left === right;
  if (by === "==") return left == right;
  return by === "<" ? left < right : by === "<=" ? left <= right : by === ">" ? left > right : left >= right;
}

function outcomeFor(test: ColumnTest, given: unknown): number {
  const isText = typeof given === "string" && test.as === undefined;
  if (test.as === "time" ? !(given instanceof Date) : "text" in test && !isText) return EITHER | THROWS;
  // An object's identity, and how it converts, are not known here.
  if (Object(given) === given && !(given instanceof Date)) return EITHER;
  const value = viewOf(test, given);
  switch (test.is) {
    case "truthy":
      return value ? TRUE : FALSE;
    case "compared":
      // Its text depends on the time zone.
      if (
        test.by === "==" &&
        [value, test.value].some((each) => each instanceof Date) &&
        value !== null &&
        test.value != null
      )
        return EITHER;
      return compare(value, test.by, test.value) ? TRUE : FALSE;
    case "oneOf":
      return test.values.includes(value as Constant) ? TRUE : FALSE;
    default:
      return (value as string)[test.is](test.text) ? TRUE : FALSE;
  }
}

/** Values of one family are ordered alike whichever of them they are compared with. */
function familyOf(value: unknown): "text" | "numeric" | undefined {
  if (typeof value === "string") return "text";
  return ["number", "bigint", "boolean"].includes(typeof value) || value instanceof Date
    ? "numeric"
    : undefined;
}

function outcomesBetween(test: ColumnTest, lowest: unknown, highest: unknown): number {
  const family = familyOf(lowest);
  const isNumber = (value: unknown): boolean =>
    value instanceof Date ? !Number.isNaN(+value) : value === value;
  if (!family || family !== familyOf(highest) || !isNumber(lowest) || !isNumber(highest)) return EITHER;
  const atEnds = outcomeFor(test, lowest) | outcomeFor(test, highest);
  if (atEnds & THROWS) return atEnds;
  // Number("10") is above Number("9"), though the strings are the other way round.
  if (test.as && family === "text") return EITHER;
  const [min, max] = [viewOf(test, lowest), viewOf(test, highest)];
  const isWithin = (value: unknown): boolean =>
    familyOf(value) === family && compare(min, "<=", value) && compare(value, "<=", max);
  // A column of 64-bit integers has both numbers and bigints, so only these say that all values are one.
  const isOneValue = min === max;

  switch (test.is) {
    case "compared": {
      const { by, value } = test;
      if (value === null || value === undefined)
        return by === "==" || by === "===" ? FALSE : family === "text" ? EITHER : atEnds;
      if (isOneValue) return atEnds;
      if (by === "===") return isWithin(value) ? EITHER : FALSE;
      if (familyOf(value) !== family) return EITHER;
      return by !== "==" ? atEnds : isWithin(value) ? EITHER : atEnds;
    }
    case "oneOf":
      return isOneValue ? atEnds : test.values.some(isWithin) ? EITHER : FALSE;
    case "startsWith":
      return atEnds === FALSE && isWithin(test.text) ? EITHER : atEnds;
    default:
      return isOneValue ? atEnds : EITHER;
  }
}
