// How much of a record anything downstream can see.

/** All of a value, or only these of its properties. With none, only that it is there and what type it has. */
export type Demand = "all" | ReadonlyMap<string, Demand>;

export const NOTHING: Demand = new Map();
/** Stands for every element that iterating gives. No column has this name. */
export const EACH = "\0each";

/** Deeper parts are needed whole, which keeps a demand that a loop of steps builds from growing for ever. */
const DEEPEST = 8;

const isIndex = (key: string): boolean => /^\d+$/.test(key);

export function only(key: string | number, inner: Demand): Demand {
  return new Map([[String(key), limited(inner, DEEPEST)]]);
}

function limited(demand: Demand, depth: number): Demand {
  if (demand === "all" || demand.size === 0) return demand;
  return depth === 0 ? "all" : new Map([...demand].map(([key, inner]) => [key, limited(inner, depth - 1)]));
}

export function joined(...demands: Demand[]): Demand {
  const parts = new Map<string, Demand>();
  for (const demand of demands) {
    if (demand === "all") return demand;
    for (const [key, inner] of demand) parts.set(key, joined(parts.get(key) ?? NOTHING, inner));
  }
  return parts;
}

/** What is needed of the value at a path of properties. */
export function demandAt(demand: Demand, ...path: (string | number)[]): Demand {
  return path.map(String).reduce((outer, key) => {
    if (outer === "all") return outer;
    return joined(outer.get(key) ?? NOTHING, (isIndex(key) && outer.get(EACH)) || NOTHING);
  }, demand);
}

/** What is needed of an element, whichever position it has. */
export function demandOnElements(demand: Demand): Demand {
  if (demand === "all") return demand;
  return joined(...[...demand].flatMap(([key, inner]) => (key === EACH || isIndex(key) ? [inner] : [])));
}

/** Keys are compared by value, so all of one is needed. */
export function keyAnd(value: Demand = NOTHING): Demand {
  return joined(only(0, "all"), only(1, value));
}

/** Equal for equal demands. */
export function demandKey(demand: Demand): string {
  if (demand === "all") return "*";
  return `{${[...demand]
    .map(([key, inner]) => JSON.stringify(key) + demandKey(inner))
    .sort()
    .join()}}`;
}

export function covers(wider: Demand, demand: Demand): boolean {
  return demandKey(joined(wider, demand)) === demandKey(wider);
}

/** What an operator or a transform can ask about the value that the API captured for it. */
export interface Captured {
  /** What the function at `name`, or the value itself, needs of one argument if `result` is needed of what it returns. */
  needs(parameter: number, result: Demand, name?: string): Demand;
  /** The string, if that is what the property is. */
  textOf(name: string): string | undefined;
}
