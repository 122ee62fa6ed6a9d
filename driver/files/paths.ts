/** Cuts at the commas that are outside braces and brackets. */
export function splitCommaList(path: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const character of path) {
    if ("{[".includes(character)) depth++;
    if ("}]".includes(character)) depth = Math.max(0, depth - 1);
    if (character === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim()).filter((part) => part !== "");
}

/** Markers, checksums and unfinished work, by Hadoop's convention. */
export function isHidden(name: string): boolean {
  return name.startsWith("_") || name.startsWith(".") || name.endsWith("_$folder$");
}
