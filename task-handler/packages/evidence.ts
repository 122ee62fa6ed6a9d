import { sha256 } from "../../base/digest.js";
import { callMember, type Holder } from "./accessors.js";

const DEPTH = 4;

function outline(value: unknown, depth: number): unknown {
  if (typeof value === "function") return Function.prototype.toString.call(value).replace(/\s/g, "");
  if (typeof value !== "object" || value === null) return String(value);
  if (depth === 0) return "object";
  const entries = Object.entries(value).filter(
    ([key, member]) => member !== undefined && !key.startsWith("_"),
  );
  return entries
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, member]) => [key, outline(member, depth - 1)]);
}

function follow(holder: Holder | undefined, key: string): Holder | undefined {
  const method = key.endsWith("()") && key.slice(0, -2);
  return (method ? holder?.[method] && callMember(holder, method) : holder?.[key]) as Holder | undefined;
}

/** A digest of what a path such as "config().locale" leads to, by which a worker compares its copy with the driver's. */
export function evidenceOf(holder: Holder, path: string): string {
  return sha256(JSON.stringify(outline(path.split(".").reduce(follow, holder), DEPTH)));
}
