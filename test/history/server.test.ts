import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, expect, it } from "vitest";
import { HistoryReader } from "../../driver/history/reader.js";
import { packageFile } from "../../base/package-files.js";
import { serveJobView } from "../../driver/ui/server.js";

const history = new HistoryReader(packageFile("test/history/fixtures"));
const run = `/runs/${history.logs()[0].id}`;
const server = await serveJobView(history, 0);
afterAll(server.close);

async function ask(path: string, options = {}) {
  const [response] = await once(request(server.url, { path, ...options }).end(), "response");
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

it.each(["localhost", "localhost:8080", "127.0.0.1:4040", "[::1]:1"])("answers to Host %s", async (host) => {
  expect(await ask(run, { headers: { host } })).toMatchObject({
    status: 200,
    body: expect.stringContaining("golden"),
  });
});

it.each([
  "other.example",
  "localhost.other.example",
  "127.0.0.1.other.example:4040",
  "other.example:80@localhost",
])("refuses Host %s", async (host) => {
  for (const path of ["/", "/runs", run]) {
    const { status, body } = await ask(path, { headers: { host } });
    expect([status, body]).toEqual([403, "The job view answers only to localhost and 127.0.0.1."]);
  }
});

it("serves logs and nothing else, and only to read", async () => {
  expect((await ask("/runs/../history.test.ts")).status).toBe(404);
  expect((await ask("/runs/gone")).status).toBe(404);
  expect((await ask(`${run}?offset=-1`)).status).toBe(400);
  expect(JSON.parse((await ask(`${run}?offset=999999999`)).body).lines).toBe("");
  expect((await ask(run, { method: "DELETE" })).status).toBe(405);
});

it("forbids its page every other source", async () => {
  const { headers } = await ask("/");
  expect(headers["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'sha256-[^ ]+'; /);
  expect(headers["access-control-allow-origin"]).toBeUndefined();
});
