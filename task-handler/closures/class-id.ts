import { adapterOfId } from "../../shuffle/adapters/known.js";

/**
 * A class's id reads `Account#balance@1a2b3c4d~2`: its layout (its name and #private fields), a tag made from its
 * text, and a number from the second class with the same text on. Object files store it.
 */
export function parseClassId(id: string): { layout: string; tag: string } {
  const [, layout = id, tag = ""] = /^(.*)(@\w+)(~\d+)?$/s.exec(id) ?? [];
  return { layout, tag };
}

/** The id itself, or else that of the one class with its layout: a stored record outlives an edit of a method. */
export function matchClassId(id: string, known: readonly string[]): string | undefined {
  if (known.includes(id)) return id;
  const alike = new Set(known.filter((each) => parseClassId(each).layout === parseClassId(id).layout));
  return alike.size === 1 ? [...alike][0] : undefined;
}

/** Any copy or version of a package can decode what another encoded, whereas two registered classes may only share a name. */
export function matchAdaptedId(id: string, known: readonly string[]): string | undefined {
  const { layout } = parseClassId(id);
  const isAlike = (each: string): boolean => adapterOfId(each)?.name === layout;
  return matchClassId(id, known) ?? known.find(isAlike);
}
