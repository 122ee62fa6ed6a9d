/** Text that is equal just where two values of one type are. Null equals null, and NaN equals NaN. */
export function keyText(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return Object.is(value, -0) ? "-0" : String(value);
  if (value instanceof Date) return String(value.getTime());
  if (Buffer.isBuffer(value)) return `x${value.toString("hex")}`;
  // To a field within it, a struct that is null is the same as one whose fields all are.
  const parts = Object.values(value).map(keyText);
  return parts.every((part) => part === "null") ? "null" : `[${parts.join()}]`;
}
