// Lambda runs Node 24, whatever the driver runs. npm's `node` package has the binaries.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe } from "vitest";
import { allLaunchers, describeCases } from "../closures/launchers.js";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";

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

const node22 = () => installed("22.23.3");
const node24 = () => installed("24.21.0");

for (const launcher of allLaunchers) describeCases(`Node 24 under ${launcher}`, launcher, { node: node24 });

describe("with workers on Node 24", () => {
  let server: AwsServer;
  beforeAll(async () => {
    server = await startAwsServer();
    server.addFunction({ name: "node24", node: node24() });
  });
  afterAll(() => server.close());

  const environment = () => ({
    FLASHOVER_MASTER: "lambda://node24",
    FLASHOVER_MAX_CONCURRENCY: "1",
    FLASHOVER_DEFAULT_PARALLELISM: "2",
  });
  describeCases("a driver on this Node", "node, ESM", { environment });
  describeCases("a driver on Node 22", "tsx, ESM", { environment, node: node22 });
});
