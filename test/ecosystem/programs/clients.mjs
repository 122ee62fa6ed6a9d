import { GetObjectCommand, S3Client } from "@aws-sdk/client-s3";
import axios from "axios";
import pg from "pg";
import { startEcho, startPostgres } from "./support/servers.mjs";
import { done, job } from "./support/job.cjs";

const echo = await startEcho();
const { url } = echo;

await job("axios: get", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map(async (id) => (await axios.get(`${url}/users/${id}`)).data.path)
    .collect(),
);

const api = axios.create({ baseURL: url, headers: { "x-team": "data" } });
await job("axios: an instance", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map(async (id) => (await api.get(`/users/${id}`)).data["x-team"])
    .collect(),
);

const traced = axios.create({ baseURL: url });
traced.interceptors.request.use((config) => {
  config.headers["x-trace"] = "on";
  return config;
});
traced.interceptors.response.use((response) => response.data);
await traced.post("/started");
await job("axios: interceptors, and a request of the program's that is not sent again", async (sc) => {
  const traces = await sc
    .parallelize([1, 2], 2)
    .map(async (id) => (await traced.get(`/users/${id}`))["x-trace"])
    .collect();
  if (echo.requests.filter((request) => request === "POST /started").length > 1) return "sent again";
  return traces;
});

axios.defaults.baseURL = url;
axios.defaults.headers.common["x-app"] = "reports";
await job("axios: defaults", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map(async (id) => (await axios.get(`/users/${id}`)).data["x-app"])
    .collect(),
);

const storage = await startEcho();
const s3 = new S3Client({ region: "us-east-1", endpoint: storage.url, forcePathStyle: true });
await job(
  "S3Client: one for each worker, so its sockets do not pile up",
  async (sc) => {
    const before = storage.seen.connections;
    const paths = await sc
      .parallelize([..."abcdefghijkl"], 12)
      .map(async (Key) => {
        const { Body } = await s3.send(new GetObjectCommand({ Bucket: "pictures", Key }));
        return JSON.parse(await Body.transformToString()).path;
      })
      .collect();
    return { paths, fewSockets: storage.seen.connections - before <= 6 };
  },
  { quiet: true },
);

const database = { host: "127.0.0.1", port: (await startPostgres()).port, user: "test" };
async function select(what) {
  const client = new pg.Client(database);
  await client.connect();
  const { rows } = await client.query(`select ${what} as n`);
  await client.end();
  return rows[0].n;
}
await job("pg: a client in the function, and no pg-native, which is an optional peer", (sc) =>
  sc
    .parallelize([10, 20], 2)
    .map((n) => select(`${n}::int8`))
    .collect(),
);

const pool = new pg.Pool({ ...database, allowExitOnIdle: true });
await job("pg: a pool at the top level", (sc) =>
  sc
    .parallelize([10, 20], 2)
    .map(async (n) => (await pool.query(`select ${n}::int8 as n`)).rows[0].n)
    .collect(),
);

pg.types.setTypeParser(pg.types.builtins.INT8, (text) => parseInt(text, 10));
await job("pg: a type parser", (sc) =>
  sc
    .parallelize([10, 20], 2)
    .map(async (n) => (await select(`${n}::int8`)) + 1)
    .collect(),
);

const setup = () => pg.types.setTypeParser(1700, parseFloat);
setup();
await job(
  "pg: a type parser in setup",
  (sc) =>
    sc
      .parallelize([1.5, 2.5], 2)
      .map(async (n) => (await select(`${n}::numeric`)) + 1)
      .collect(),
  { setup },
);
await pool.end();

await done();
