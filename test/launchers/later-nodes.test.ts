import { SparkContext } from "flashover";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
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
  it("fails the task that made a promise, when a connection of an earlier task rejects it", async () => {
    const sc = new SparkContext({ master: "lambda://node24", maxConcurrency: 1, maxAttempts: 1 });
    onTestFinished(() => sc.stop());
    const one = sc.range(0, 1, 1, 1);
    await one.foreach(() => {
      const requests: ((error: Error) => void)[] = [];
      Reflect.set(globalThis, "requests", requests);
      setInterval(() => requests.pop()?.(new Error("insert failed")), 5);
    });
    const writing = one.map(async () => {
      const requests = Reflect.get(globalThis, "requests");
      void new Promise((_, reject) => requests.push(reject));
      while (requests.length > 0) await new Promise((later) => setTimeout(later, 5));
    });
    await expect(writing.count()).rejects.toThrow(/insert failed\n.*Nothing awaited/);
  });

  describeCases("a driver on this Node", "node, ESM", { environment });
  describeCases("a driver on Node 22", "tsx, ESM", { environment, node: node22 });
});
