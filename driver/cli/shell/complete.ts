import { RDD } from "../../api/rdd/rdd.js";

const NAME = String.raw`[A-Za-z_$][\w$]*`;
/** What is being typed: `a.b.par`, or `).par` after a call. */
const TAIL = new RegExp(String.raw`(\)\.|(?<![\w$.])(?:${NAME}\.)*)(${NAME})?$`);

function propertiesOf(value: unknown): string[] {
  let names: string[] = [];
  // The indices of a collected result are many, and no use.
  const indexed = Array.isArray(value) || ArrayBuffer.isView(value) || typeof value === "string";
  let holder: unknown = indexed ? Object.getPrototypeOf(value) : Object(value);
  for (; holder !== null && holder !== Object.prototype; holder = Object.getPrototypeOf(holder)) {
    names = names.concat(Object.getOwnPropertyNames(holder));
  }
  return names;
}

function lookUp(path: string[]): unknown {
  try {
    return path.reduce((holder: unknown, name) => (holder as Record<string, unknown>)[name], globalThis);
  } catch {
    return undefined;
  }
}

/** For readline. No call is ever evaluated: what follows one is taken to be a method of an RDD. */
export function complete(line: string): [completions: string[], typed: string] {
  const [, owner, typed = ""] = TAIL.exec(line) ?? [];
  if (owner === undefined || owner + typed === "") return [[], typed];
  const value = owner === ")." ? RDD.prototype : lookUp(owner.split(".").slice(0, -1));
  const names = propertiesOf(value).filter(
    (name) => name.startsWith(typed) && /^[a-z_][\w$]*$/i.test(name) && name !== "constructor",
  );
  return [[...new Set(names)].sort(), typed];
}
