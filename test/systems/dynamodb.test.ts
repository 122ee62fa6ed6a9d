// On MiniStack, which is an emulator and not AWS.
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { range } from "../files/harness.js";
import { startMiniStack } from "../support/ministack.js";
import { describeOnBackends } from "../support/targets.js";
import { loadExample, saveDespiteKills } from "./harness.js";

const { dynamoTable, dynamoPut } = await loadExample("dynamodb");
let emulator;
let isDown = false;

const ask = (operation, request) =>
  fetch(emulator.endpoint, {
    method: "POST",
    headers: {
      "x-amz-target": `DynamoDB_20120810.${operation}`,
      "content-type": "application/x-amz-json-1.0",
    },
    body: JSON.stringify(request),
  });

/** MiniStack never lacks capacity, so this leaves the last item of every full batch unprocessed. */
const proxy = createServer(async (request, response) => {
  if (isDown) return void response.destroy();
  const [operation, body] = [request.headers["x-amz-target"].split(".")[1], await json(request)];
  const full = Object.entries(body.RequestItems ?? {}).filter(([, puts]) => puts.length === 25);
  const UnprocessedItems = Object.fromEntries(full.map(([table, puts]) => [table, [puts.pop()]]));
  const answer = await ask(operation, body);
  response.writeHead(answer.status).end(JSON.stringify({ ...(await answer.json()), UnprocessedItems }));
});

beforeAll(async () => {
  emulator = await startMiniStack();
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  process.env.AWS_ENDPOINT_URL_DYNAMODB = `http://127.0.0.1:${proxy.address().port}`;
});
afterAll(async () => {
  proxy.close().closeAllConnections();
  await emulator?.stop();
});

const create = (TableName) =>
  ask("CreateTable", {
    TableName,
    KeySchema: [{ AttributeName: "id", KeyType: "HASH" }],
    AttributeDefinitions: [{ AttributeName: "id", AttributeType: "N" }],
    BillingMode: "PAY_PER_REQUEST",
  });
const items = range(2400).map((id) => ({ id: { N: String(id) }, exact: { N: `1234567890123456789${id}1` } }));

describeOnBackends("DynamoDB", (target) => {
  it("copies each item once by segments, though workers are killed and batches are partly refused", async () => {
    const [orders, copy] = [`orders-${target.name}`, `copy-${target.name}`];
    const environment = { AWS_ENDPOINT_URL_DYNAMODB: process.env.AWS_ENDPOINT_URL_DYNAMODB };
    const master = target.server?.addFunction({ name: "dynamo", environment }) ?? "local[2]";
    const sc = target.context({ master });
    for (const table of [orders, copy]) await create(table);
    await sc.parallelize(items, 2).saveTo(dynamoPut(orders));
    const source = sc.read(dynamoTable(orders, 2));
    const sizes = await source.mapPartitions((part) => [[...part].length]).collect();
    expect([sizes[0] + sizes[1], sizes.every((size) => size > 1000)]).toEqual([2400, true]);
    await saveDespiteKills(sc, source, dynamoPut(copy));
    const { Items } = await (await ask("Scan", { TableName: copy })).json();
    expect(Items.sort((a, b) => a.id.N - b.id.N)).toEqual(items);
  });

  if (target.onLambda) return;

  it("fails on an item that the table refuses", async () => {
    await create("strict");
    await expect(target.sc.parallelize([{ n: { N: "1" } }], 1).saveTo(dynamoPut("strict"))).rejects.toThrow(
      /key/i,
    );
  });

  it("names a missing table, also when the server is down", async () => {
    const read = (table) => target.sc.read(dynamoTable(table, 2)).count();
    const write = (table) => target.sc.parallelize(items).saveTo(dynamoPut(table));
    for (const job of [write, read]) await expect(job("nope")).rejects.toThrow(/table nope: .*not found/i);
    isDown = true;
    onTestFinished(() => void (isDown = false));
    for (const job of [write, read])
      await expect(job("strict")).rejects.toThrow(/table strict: socket hang up/);
  });
});
