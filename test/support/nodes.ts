// Lambda runs Node 24, whatever the driver runs. npm's `node` package has the binaries.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

function installed(version: string) {
  const folder = fileURLToPath(new URL(`../../node_modules/.cache/node-${version}`, import.meta.url));
  const binary = join(folder, "node_modules/node/bin/node");
  if (!existsSync(binary)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "package.json"), "{}");
    execFileSync("npm", ["install", "--no-audit", "--no-fund", "--ignore-scripts=false", `node@${version}`], {
      cwd: folder,
    });
  }
  return binary;
}

export const node22 = () => installed("22.23.3");
export const node24 = () => installed("24.21.0");
