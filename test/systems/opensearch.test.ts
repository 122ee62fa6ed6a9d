import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { range } from "../files/harness.js";
import { describeOnBackends } from "../support/targets.js";
import { loadExample, NOBODY, saveDespiteKills } from "./harness.js";
import { startOpenSearch } from "./servers/opensearch.js";

const { openSearchIndex, openSearchBulk } = await loadExample("opensearch");
let server, options;

beforeAll(async () => {
  server = await startOpenSearch();
  options = { node: server.node };
});
afterAll(() => server?.stop());

async function ask(method, path, body?) {
  const headers = { "content-type": "application/json" };
  const response = await fetch(`${server.node}/${path}`, {
    method,
    headers,
    body: body && JSON.stringify(body),
  });
  expect(response.status).toBeLessThan(300);
  return response.json();
}
const create = (index, aliases = {}) =>
  ask("PUT", index, {
    settings: { number_of_shards: 2 },
    mappings: { properties: { n: { type: "long" } } },
    aliases,
  });
const entries = (from, count) => range(count).map((at) => [`id ${from + at}`, { n: from + at }]);
const entriesIn = async (index) =>
  (await ask("GET", `${index}/_search?size=10000&sort=n`)).hits.hits.map((hit) => [hit._id, hit._source]);

describeOnBackends("OpenSearch", (target) => {
  const named = (name) => `${name}-${target.name}`;

  it("copies the documents of one moment once each, though workers are killed and the index changes", async () => {
    const [alias, copy, sc] = [named("all"), named("copy"), target.context()];
    for (const [at, index] of [named("one"), named("two")].entries()) {
      await create(index, { [alias]: {} });
      await sc.parallelize(entries(at * 4000, 4000), 2).saveTo(openSearchBulk(options, index));
    }
    await create(copy);
    const documents = sc.read(openSearchIndex(options, alias, 1));
    expect(await documents.getNumPartitions()).toBe(4);
    await ask("DELETE", `${named("one")}/_doc/id 7?refresh`);
    await ask("PUT", `${named("one")}/_doc/late?refresh`, { n: -1 });
    expect(await documents.count()).toBe(8000);
    await saveDespiteKills(sc, documents, openSearchBulk(options, copy));
    expect(await entriesIn(copy)).toEqual(entries(0, 8000));
    await sc.stop();
    expect((await ask("GET", "_search/point_in_time/_all")).pits ?? []).toEqual([]);
  });

  if (target.onLambda) return;

  it("sends again only the documents for which the server had no room", async () => {
    await create("busy");
    const sent = [];
    // Passes on the first document of each bulk request, and answers for the others as a full queue does.
    const proxy = createServer(async (request, response) => {
      const lines = (await text(request)).trim().split("\n");
      const isBulk = request.url.includes("_bulk");
      const [method, headers] = [request.method, { "content-type": "application/json" }];
      const body = isBulk ? `${lines[0]}\n${lines[1]}\n` : undefined;
      const answer = await (await fetch(server.node + request.url, { method, headers, body })).json();
      if (isBulk) sent.push(lines.length / 2);
      while (isBulk && answer.items.length < lines.length / 2)
        answer.items.push({ index: { status: 429, error: { type: "rejected_execution_exception" } } });
      response.writeHead(200, headers).end(JSON.stringify(answer));
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => proxy.close().closeAllConnections());
    const node = `http://127.0.0.1:${proxy.address().port}`;
    await target.sc.parallelize(entries(0, 3), 1).saveTo(openSearchBulk({ node }, "busy"));
    expect([sent, await entriesIn("busy")]).toEqual([[3, 2, 1], entries(0, 3)]);
  });

  it("names a document that the index refuses", async () => {
    await create("strict");
    const mixed = target.sc.parallelize([...entries(0, 2), ["odd", { n: "many" }]], 1);
    await expect(mixed.saveTo(openSearchBulk(options, "strict"))).rejects.toThrow(
      /strict refused the document odd: failed to parse field \[n\]/,
    );
  });

  it("names a server that is down and a missing index, which it does not create", async () => {
    const read = (...args) => target.sc.read(openSearchIndex(...args, 2)).count();
    const write = (...args) => target.sc.parallelize(entries(0, 1)).saveTo(openSearchBulk(...args));
    for (const job of [write, read]) {
      await expect(job({ node: `http://${NOBODY}` }, "any")).rejects.toThrow(NOBODY);
      await expect(job(options, "nope")).rejects.toThrow("no such index [nope]");
    }
  });
});
