import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** Writes files under a folder. An object becomes JSON. */
export function writeTree(folder: string, files: Record<string, string | object>) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    const isRaw = typeof content === "string" || Buffer.isBuffer(content);
    writeFileSync(join(folder, path), isRaw ? content : JSON.stringify(content));
  }
}

/** The start of a shared library for Linux. */
export function addOnFor(cpu: "x64" | "arm64", symbols = "napi_register_module_v1") {
  const header = Buffer.alloc(64);
  header.write("\x7fELF", "latin1");
  header.writeUInt16LE(cpu === "x64" ? 62 : 183, 18);
  return Buffer.concat([header, Buffer.from(symbols)]);
}
