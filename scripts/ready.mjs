// Makes a checkout runnable: installs the dependencies when they are missing, and rebuilds dist/.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = new URL("..", import.meta.url);
// Suites that run side by side must not rebuild dist/ under each other. A copy of the checkout still builds its own.
const isBuilt = `${process.env.FLASHOVER_BUILT}/` === fileURLToPath(root);
if (!existsSync(new URL("node_modules/.package-lock.json", root)))
  execSync("npm ci --include=dev", { cwd: root, stdio: ["ignore", process.stderr, process.stderr] });
else if (!isBuilt) await import("./build.mjs");
