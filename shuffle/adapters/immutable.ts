import { defines, type PackageAdapter } from "./adapter.js";

/** Keyed collections yield `[key, value]` pairs. */
type Collection = Iterable<unknown>;

function collection(
  exported: string,
  mark: string,
  ordering: "ordered" | "unordered",
): PackageAdapter<Collection, (items: unknown[]) => Collection, unknown[]> {
  return {
    name: `immutable:${exported}`,
    recognises: (prototype) =>
      `@@__IMMUTABLE_${mark}__@@` in prototype &&
      defines("constructor")(prototype) &&
      prototype.constructor.name === exported,
    encode: (items) => [...items],
    decode: (items, type) => type(items),
    key: (items) => (ordering === "ordered" ? [...items] : new Set(items)),
  };
}

export const immutableCollections = [
  collection("List", "LIST", "ordered"),
  collection("Map", "MAP", "unordered"),
  collection("OrderedMap", "MAP", "ordered"),
  collection("Set", "SET", "unordered"),
  collection("OrderedSet", "SET", "ordered"),
];
