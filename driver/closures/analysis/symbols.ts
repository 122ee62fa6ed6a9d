// What is known of a value while a function is run on a row that is not there.
import { isBareArray } from "../../../base/shapes.js";
import type { ColumnTest, Comparison, Condition, Constant } from "../../../formats/scan/condition.js";
import type { Value } from "../../../task-handler/closures/graph.js";

export type Symbolic =
  | { is: "unknown" | "row" }
  | ({ is: "column" } & Pick<ColumnTest, "column" | "as">)
  | { is: "constant"; value: Constant }
  /** An array or a Set of constants. */
  | { is: "list"; values: Constant[]; isSet: boolean }
  | { is: "captured"; value: Value }
  /** A plain object in a broadcast, or the broadcast itself. */
  | { is: "data"; fields: object }
  /** An array or an object that a function made. `rest` has the properties that `parts` lacks. */
  | { is: "made"; parts: ReadonlyMap<string, Symbolic>; rest?: Symbolic }
  /** Only whether it is truthy is known. */
  | { is: "tested"; condition: Condition };

export const UNKNOWN: Symbolic = { is: "unknown" };

export const constant = (value: Constant): Symbolic => ({ is: "constant", value });
export const tested = (condition: Condition): Symbolic => ({ is: "tested", condition });
export const not = (of: Condition): Condition => ({ is: "not", of });

export function pairOf(key: Symbolic, value: Symbolic): Symbolic {
  return {
    is: "made",
    parts: new Map([
      ["0", key],
      ["1", value],
    ]),
  };
}

export function partOf(whole: Symbolic, name: string): Symbolic {
  // A row that lacks such a column would give the method.
  if (name in Object.prototype) return UNKNOWN;
  if (whole.is === "row") return { is: "column", column: name };
  if (whole.is === "data")
    return Object.hasOwn(whole.fields, name) ? dataOf(Reflect.get(whole.fields, name)) : UNKNOWN;
  return whole.is === "made" ? (whole.parts.get(name) ?? partOf(whole.rest ?? UNKNOWN, name)) : UNKNOWN;
}

/** For a value that was decoded, and so has no getters. */
function dataOf(value: unknown): Symbolic {
  if (typeof value !== "object" || value === null) return constant(value as Constant);
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return { is: "data", fields: value };
  if (prototype === Date.prototype) return asDate(constant((value as Date).getTime()));
  const isSet = prototype === Set.prototype;
  if (!isSet && !(Array.isArray(value) && isBareArray(value))) return UNKNOWN;
  const items = Array.from(value as Iterable<unknown>, (item) =>
    Object(item) === item ? UNKNOWN : dataOf(item),
  );
  return listOf(items, isSet);
}

export function conditionOf(value: Symbolic): Condition {
  if (value.is === "tested") return value.condition;
  if (value.is === "column") return { ...value, is: "truthy" };
  return value.is === "constant" ? { is: "constant", value: Boolean(value.value) } : { is: "unknown" };
}

export function either(test: Condition, ifSo: Symbolic, ifNot: Symbolic): Symbolic {
  const left: Condition = { is: "and", left: test, right: conditionOf(ifSo) };
  return tested({ is: "or", left, right: { is: "and", left: not(test), right: conditionOf(ifNot) } });
}

const MIRRORED: Record<string, Comparison> = {
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
  "===": "===",
  "==": "==",
};
const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
};

export function operate(left: Symbolic, operator: string, right: Symbolic): Symbolic {
  if (operator === "!==" || operator === "!=") {
    const equal = operate(left, operator.replace("!", "="), right);
    return equal.is === "tested" ? tested(not(equal.condition)) : UNKNOWN;
  }
  if (left.is === "constant" && right.is === "constant") {
    const [a, b] = [left.value, right.value];
    return typeof a === "number" && typeof b === "number" && operator in ARITHMETIC
      ? constant(ARITHMETIC[operator](a, b))
      : UNKNOWN;
  }
  if (!(operator in MIRRORED)) return UNKNOWN;
  if (left.is === "constant" && right.is === "column") return operate(right, MIRRORED[operator], left);
  if (left.is !== "column" || right.is !== "constant") return UNKNOWN;
  return tested({ ...left, is: "compared", by: operator as Comparison, value: right.value });
}

export function callMethod(receiver: Symbolic, name: string, args: Symbolic[]): Symbolic {
  const [argument] = args;
  if (name === "getTime" && args.length === 0) {
    if (receiver.is === "column" && !receiver.as) return { ...receiver, as: "time" };
    return receiver.is === "constant" && receiver.value instanceof Date
      ? constant(receiver.value.getTime())
      : UNKNOWN;
  }
  if (args.length !== 1) return UNKNOWN;
  if (receiver.is === "list" && name === (receiver.isSet ? "has" : "includes") && argument.is === "column")
    return tested({ ...argument, is: "oneOf", values: receiver.values });
  const isTextTest = name === "startsWith" || name === "endsWith" || name === "includes";
  if (
    isTextTest &&
    receiver.is === "column" &&
    argument.is === "constant" &&
    typeof argument.value === "string"
  )
    return tested({ ...receiver, is: name, text: argument.value });
  return UNKNOWN;
}

/** `Number(x)` and `+x`. */
export function asNumber(value: Symbolic): Symbolic {
  if (value.is === "column") return value.as ? value : { ...value, as: "number" };
  return value.is === "constant" ? constant(Number(value.value)) : UNKNOWN;
}

/** `new Date(x)`, unless that depends on the time zone. */
export function asDate(value: Symbolic): Symbolic {
  if (value.is !== "constant") return UNKNOWN;
  const isAbsolute =
    typeof value.value === "number" ||
    /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/.test(String(value.value));
  return isAbsolute ? constant(new Date(value.value as string)) : UNKNOWN;
}

export function listOf(items: Symbolic[], isSet: boolean): Symbolic {
  const values = items.flatMap((item) =>
    item.is === "constant" && !(item.value instanceof Date) ? [item.value] : [],
  );
  return values.length === items.length ? { is: "list", values, isSet } : UNKNOWN;
}
