import type { Value } from "../../../task-handler/closures/graph.js";

export function isPrimitive(value: unknown): boolean {
  return (
    value === null || (typeof value !== "object" && typeof value !== "function" && typeof value !== "symbol")
  );
}

export function primitive(value: unknown): Value {
  if (typeof value === "bigint") return { bigint: String(value) };
  if (value === undefined) return { is: "undefined" };
  if (Object.is(value, -0)) return { is: "-0" };
  if (typeof value === "number" && !Number.isFinite(value))
    return { is: String(value) as "NaN" | "Infinity" | "-Infinity" };
  return value as Value;
}
