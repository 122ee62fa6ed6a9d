import { expect, it, onTestFinished } from "vitest";
import type { AwsServer } from "../support/aws-server/index.js";
import { EAGER, tamperedContext } from "../support/tampering.js";
import { useServer } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));

function context(assumptions) {
  const options = { master: "lambda", maxConcurrency: 2, speculation: false };
  const sc = tamperedContext(options, (_request, send) => send(), undefined, assumptions);
  onTestFinished(() => sc.stop());
  return sc;
}
const blocks = (operation: string) =>
  aws.count((call) => call.operation === operation && /\.blocks$/.test(call.key));
const requests = () => ({
  invoked: aws.count({ operation: "Invoke" }),
  puts: blocks("PutObject"),
  gets: blocks("GetObject"),
});

it("makes no request for the empty partitions of a shuffle", async () => {
  const pairs = context({}).parallelize([[7, 1]], 1);
  expect(await pairs.reduceByKey(Math.max, 300).collect()).toEqual([[7, 1]]);
  expect(requests()).toEqual({ invoked: 2, puts: 1, gets: 1 });
});

it("reads M + R ranges through one merger, in place of M × R", async () => {
  const sc = context({ readSeconds: 1000 });
  expect(await sc.range(0, 100, 1, 4).repartition(5).count()).toBe(100);
  expect(requests()).toEqual({ invoked: 4 + 1 + 5, puts: 4 + 1, gets: 4 + 5 });
});

it("shares a join by reading each left block once, and the right side for each share", async () => {
  const sc = context({ ...EAGER, readSeconds: 0 });
  const left = sc.range(0, 400, 1, 4).keyBy((n) => n % 2);
  expect(await left.join(sc.parallelize([[1, "odd"]], 1), 1).count()).toBe(200);
  expect(requests()).toEqual({ invoked: 4 + 1 + 2, puts: 4 + 1, gets: 4 + 2 });
});
