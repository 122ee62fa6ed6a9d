// AWS's own runtime client, compiled for Node 24. The first call takes minutes, and the result is kept in .cache/.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { packageFile } from "../../base/package-files.js";

const CLIENT = "4.0.2";
const NODE = "24.21.0";
const TOOLS = ["cmake", "make", "g++", "xz", "python3"];

export function installRuntimeClient(): { node: string; client: string } {
  const folder = packageFile(`.cache/runtime-client-${CLIENT}-node-${NODE}`);
  // Unlike the package `node`, this one has the headers, which node-gyp would otherwise download.
  const nodePackage = `node-linux-${process.arch}`;
  const nodeHome = join(folder, "node_modules", nodePackage);
  const clientHome = join(folder, "node_modules/aws-lambda-ric");
  const installed = { node: join(nodeHome, "bin/node"), client: join(clientHome, "index.mjs") };
  if (existsSync(join(clientHome, "rapid-client.node"))) return installed;

  if (process.platform !== "linux")
    throw new Error("No test was run: AWS's runtime client builds only on Linux.");
  const missing = TOOLS.filter((tool) => spawnSync(tool, ["--version"]).status !== 0);
  if (missing.length > 0)
    throw new Error(
      `No test was run: building AWS's runtime client needs ${missing.join(", ")}. Install that.`,
    );

  console.log("Compiling AWS's runtime client, which takes a few minutes once.");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), "{}");
  const npm = (args: string[], cwd: string, env = process.env) =>
    execFileSync("nice", ["npm", "--prefix", cwd, ...args], { cwd, env, stdio: "pipe", maxBuffer: 2 ** 28 });
  const packages = [`aws-lambda-ric@${CLIENT}`, `${nodePackage}@${NODE}`];
  npm(["install", "--ignore-scripts", "--no-audit", "--no-fund", ...packages], folder);
  const PATH = dirname(installed.node) + delimiter + process.env.PATH;
  for (const script of ["preinstall", "postinstall"])
    npm(["run", script], clientHome, { ...process.env, PATH, npm_config_nodedir: nodeHome });
  return installed;
}
