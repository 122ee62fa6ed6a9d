// The little XML that S3's calls need.

const entities = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** An array repeats its element, an object nests, and undefined is left out. */
function element(name: string, value: unknown): string {
  if (value === undefined) return "";
  if (Array.isArray(value)) return value.map((each) => element(name, each)).join("");
  const content =
    typeof value === "object"
      ? Object.entries(value as object)
          .map(([child, each]) => element(child, each))
          .join("")
      : String(value).replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);
  return `<${name}>${content}</${name}>`;
}

export function document(name: string, value: object): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element(name, value)}`;
}

/** The text of every element of this name. */
export function textsOf(name: string, xml: Buffer): string[] {
  return [...xml.toString().matchAll(new RegExp(`<${name}>([^<]*)</${name}>`, "g"))].map(([, text]) =>
    text.replace(/&(#?)(\w+);/g, (_, numeric, code) =>
      numeric ? String.fromCodePoint(Number(code.replace(/^x/, "0x"))) : entities[code],
    ),
  );
}
