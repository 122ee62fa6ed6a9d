import { afterAll, beforeAll, describe } from "vitest";
import { allLaunchers, describeCases } from "../closures/launchers.js";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";
import { node22, node24 } from "../support/nodes.js";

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
