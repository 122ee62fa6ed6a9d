// Makes a checkout runnable: installs the dependencies when they are missing, and rebuilds dist/.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

const root = new URL("..", import.meta.url);
if (existsSync(new URL("node_modules/.package-lock.json", root))) await import("./build.mjs");
else execSync("npm ci --include=dev", { cwd: root, stdio: ["ignore", process.stderr, process.stderr] });
