import { readFileSync } from "node:fs";

const revivers = {
  $map: (entries) => new Map(entries),
  $bigint: BigInt,
  $number: Number,
  $date: (ms) => new Date(ms),
  $bytes: (hex) => Buffer.from(hex, "hex"),
};

/** Reads what tagged_json.py saved. */
export function readTagged(path: string) {
  return JSON.parse(readFileSync(path, "utf8"), (_key, value) => {
    const tag = value && typeof value === "object" && Object.keys(revivers).find((name) => name in value);
    return tag ? revivers[tag](value[tag]) : value;
  });
}
