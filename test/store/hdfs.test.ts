// test/systems has the same store on a real HDFS.
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { SparkContext } from "flashover";
import { describe, expect, it, vi } from "vitest";
import { resolveSettings, storeSettingsOf } from "../../driver/settings/options.js";
import { clusterOf } from "../../store/hdfs/cluster.js";
import { HdfsStore } from "../../store/hdfs/hdfs-store.js";
import { locationOf } from "../../store/locations.js";
import { emptyUsage } from "../../store/store.js";
import { failure, folderOf } from "../files/harness.js";
import { refuse, startWebHdfs } from "./web-hdfs.js";

const TOKEN = "IAAEcm9vdARyb290-secret_AA";
const FILE = "hdfs://c/file";
const storeFor = (options, silenceMs = 60_000) =>
  new HdfsStore(emptyUsage(), { clusters: { c: options } }, { silenceMs, firstPauseMs: 0 });
const reset = (response) => response.destroy();
const standby = refuse("StandbyException", "Operation category READ is not supported in state standby");

async function started(options = {}, silenceMs?) {
  const server = await startWebHdfs();
  server.add("/file", "0123456789");
  return { server, store: storeFor({ address: server.address, ...options }, silenceMs) };
}

describe("a path", () => {
  it.each([
    ["HDFS://Name:8020//a/./b/../c/", "hdfs://Name:8020/a/c", "http://name:9870"],
    ["hdfs://[::1]/", "hdfs://[::1]", "http://[::1]:9870"],
    ["webhdfs://name:50070/a b?#", "webhdfs://name:50070/a b?#", "http://name:50070"],
    ["swebhdfs://name/../a", "swebhdfs://name/a", "https://name:9871"],
  ])("%s is %s, at %s", (path, location, address) => {
    expect(locationOf(path, "/")).toBe(location);
    expect(clusterOf(location, {}).addresses).toEqual([address]);
  });

  it("is refused if it names no cluster", () => {
    for (const path of ["hdfs://", "hdfs://me@name/a", "hdfs://name:port/a", "webhdfs://name:99999/a"])
      expect(() => locationOf(path, "/")).toThrow(/hdfs:\/\/namenode:8020\/path/);
    expect(locationOf("hdfs:///a", "/")).toBe("hdfs://default/a");
    expect(() => clusterOf(locationOf("hdfs:///a", "/"), {})).toThrow(/names no cluster.*default/);
  });
});

describe("the hdfs option", () => {
  it.each([
    [{ address: "http://name:9870" }, /options by cluster/],
    [{ "name/folder": {} }, /with no folder/],
    [{ name: {}, "hdfs://NAME/": {} }, /second time/],
    [{ name: { address: "name:9870" } }, /address must be a URL/],
    [{ name: { address: [] } }, /address must be a URL/],
    [{ name: { token: TOKEN } }, /token/],
    [{ name: { delegationToken: `${TOKEN}\n` } }, /no line break/],
    [{ name: { delegationToken: TOKEN, user: "ada" } }, /Leave out user/],
    [{ name: { keytab: "/etc/ada.keytab" } }, /Kerberos/],
    [{ name: { ca: "/etc/ca.pem" } }, /not its path/],
  ])("refuses %j", (hdfs, reason) => {
    expect(() => resolveSettings({ hdfs })).toThrow(failure("INVALID_ARGUMENT", reason));
    expect(() => resolveSettings({ hdfs })).not.toThrow(TOKEN);
  });

  it("gives Lambda the driver's user, and each cluster only its own token", () => {
    vi.stubEnv("HADOOP_USER_NAME", "ada");
    const settings = resolveSettings({
      master: "lambda",
      hdfs: { "hdfs://A:1": { delegationToken: TOKEN } },
    });
    const { hdfs } = JSON.parse(JSON.stringify(storeSettingsOf(settings)));
    vi.unstubAllEnvs();
    expect(clusterOf("hdfs://a:1/x", hdfs)).toMatchObject({ user: undefined, delegationToken: TOKEN });
    expect(clusterOf("hdfs://b:1/x", hdfs)).toEqual({
      name: "b:1",
      addresses: ["http://b:9870"],
      user: "ada",
    });
    expect(inspect(settings, { depth: 9 })).not.toContain(TOKEN);
  });

  it("does not make HDFS a place for intermediate data", () => {
    expect(() => resolveSettings({ workDir: "hdfs://name/tmp" })).toThrow(/not on HDFS/);
  });
});

describe("a read", () => {
  it.each([
    ["breaks", (response) => response.writeHead(200).write("234", () => response.socket.end())],
    ["ends early", (response) => response.end("234")],
  ])("that %s goes on at the next byte, from another data node", async (_, fault) => {
    const { server, store } = await started();
    server.script("data OPEN", fault);
    expect(String(await store.read(FILE, { start: 2, end: 9 }))).toBe("2345678");
    expect(server.calls.findLast(({ step }) => step === "OPEN").query).toMatchObject({
      offset: "5",
      length: "4",
      excludedatanodes: "127.0.0.1",
    });
  });

  it("outlasts silence, a busy name node, and having no other data node", async () => {
    const { server, store } = await started({}, 200);
    server.script("GETFILESTATUS", refuse("RetriableException", "NameNode still not started"), 2);
    server.script("data OPEN", () => server.script("OPEN", refuse("IOException", "Failed to find datanode")));
    expect(String(await store.read(FILE))).toBe("0123456789");
  });

  it("gives no byte of a file that was replaced as it began", async () => {
    const { server, store } = await started();
    server.script(
      "data OPEN",
      (response, perform) => (server.add("/file", "abcdefghij"), response.end(perform().body)),
    );
    await expect(store.stream(FILE)[Symbol.asyncIterator]().next()).rejects.toEqual(failure("INPUT_CHANGED"));
  });

  it.each([
    ["data OPEN", (response) => response.end("0123456789"), /ignored the range/],
    ["data OPEN", reset, /data node at http:\S+ cannot be used.*reach every data node/],
    [
      "GETFILESTATUS",
      (response) => response.writeHead(404).end("<h1>Not Found</h1>"),
      /404, and not as WebHDFS/,
    ],
    ["GETFILESTATUS", (response) => response.end("<p>Sign in</p>"), /200, and not as WebHDFS does \(Sign in/],
    ["GETFILESTATUS", refuse("SafeModeException", "Name node is in safe mode."), /in safe mode/],
  ])("says what is wrong with every %s", async (step, fault, reason) => {
    const { server, store } = await started();
    server.script(step, fault, Infinity);
    await expect(store.read(FILE, { end: 2 })).rejects.toEqual(
      failure("STORE_FAILED", /hdfs:\/\/c\/file/, reason),
    );
  });
});

describe("a write", () => {
  it.each([
    ["data CREATE", "before", reset],
    ["data CREATE", "after", (response, perform) => (perform(), reset(response))],
    ["RENAME", "before", reset],
    ["RENAME", "after", (response, perform) => (perform(), reset(response))],
  ])("is repeated when %s is cut %s its effect", async (step, _, fault) => {
    const { server, store } = await started();
    server.script(step, fault);
    await store.put(FILE, Buffer.from("new"));
    expect([...server.files].map(([path, { bytes }]) => [path, String(bytes)])).toEqual([["/file", "new"]]);
  });

  it.each([
    ["a large one breaks", 9 << 20, reset, /data node/],
    [
      "the quota is used up",
      3,
      refuse("DSQuotaExceededException", "The quota of / is exceeded"),
      /quota raised/,
    ],
    ["bytes are missing", 3, (response, _, url) => response.writeHead(201).end(url), /cut short/],
  ])("leaves the old file when %s", async (_, size, fault, reason) => {
    const { server, store } = await started();
    server.script("data CREATE", fault);
    await expect(store.put(FILE, randomBytes(size))).rejects.toEqual(failure("STORE_FAILED", reason));
    expect([[...server.files.keys()], String(await store.read(FILE))]).toEqual([["/file"], "0123456789"]);
  });
});

it("refuses a listing that never gets past its first page", async () => {
  const { server, store } = await started();
  const partialListing = { FileStatuses: { FileStatus: [{ pathSuffix: "a", type: "FILE" }] } };
  const page = JSON.stringify({ DirectoryListing: { partialListing, remainingEntries: 1 } });
  server.script("LISTSTATUS_BATCH", (response) => response.end(page), Infinity);
  await expect(store.list("hdfs://c")).rejects.toEqual(failure("STORE_FAILED", /one page twice/));
  expect(server.calls.map(({ query }) => query.startafter)).toEqual([undefined, "a"]);
});

describe("name nodes", () => {
  it("are asked in turn until one is active, which is then asked first", async () => {
    const [{ server: first }, { server: second }] = [await started(), await started()];
    first.script(
      "GETFILESTATUS",
      refuse("SecurityException", "Failed to obtain user: StandbyException"),
      Infinity,
    );
    second.script("GETFILESTATUS", standby, 10);
    const store = storeFor({ address: ["http://127.0.0.1:1", first.address, second.address] });
    expect(await store.stat(FILE)).toMatchObject({ size: 10 });
    expect(await store.stat(FILE)).toMatchObject({ size: 10 });
    expect([first.calls.length, second.calls.length]).toEqual([11, 12]);
  });

  it("are changed when a read or a write is the first to meet the standby", async () => {
    for (const step of ["OPEN", "data CREATE"]) {
      const [{ server: first }, { server: second, store: direct }] = [await started(), await started()];
      for (const each of [step, "GETFILESTATUS"]) first.script(each, standby, Infinity);
      const store = storeFor({ address: [first.address, second.address] });
      if (step !== "OPEN") await store.put(FILE, Buffer.from("0123456789"));
      expect(String(await store.read(FILE, await direct.stat(FILE)))).toBe("0123456789");
      expect(first.calls.filter((call) => call.step === step)).toHaveLength(1);
    }
  });

  it("are named when they are down", async () => {
    await expect(storeFor({}).list("webhdfs://127.0.0.1:1/a")).rejects.toEqual(
      failure("STORE_FAILED", /name node at http:\/\/127.0.0.1:1 cannot be used \(connect ECONNREFUSED/),
    );
  });

  it("that ask for Kerberos are refused by that name", async () => {
    const { server, store } = await started();
    server.script("GETFILESTATUS", (response) =>
      response.writeHead(401, { "www-authenticate": "Negotiate" }).end(),
    );
    await expect(store.stat(FILE)).rejects.toEqual(failure("ACCESS_DENIED", /Kerberos/, /delegationToken/));
  });

  const hasOpenssl = spawnSync("openssl", ["version"]).status === 0;
  it.runIf(hasOpenssl)(
    "are trusted over https by their authority, and lead to no plain data node",
    async () => {
      const cwd = folderOf({});
      const request =
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test";
      spawnSync("openssl", [...request.split(" "), "-addext", "subjectAltName=IP:127.0.0.1"], { cwd });
      const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(cwd, name), "utf8"));
      const server = await startWebHdfs({ key, cert });
      await expect(storeFor({}).stat(`swebhdfs://${server.host}/a`)).rejects.toThrow(
        /self-signed.*\]\.ca\.$/,
      );
      const store = storeFor({ address: server.address, ca: cert });
      await store.put(FILE, Buffer.from("safe"));
      expect(String(await store.read(FILE))).toBe("safe");
      server.script("OPEN", (response) => response.writeHead(307, { location: "http://127.0.0.1:1/" }).end());
      await expect(store.read(FILE)).rejects.toThrow(/no data node that speaks https/);
    },
  );
});

it("sends a token with every request, from tasks too, and shows it nowhere", async () => {
  const { server } = await started();
  const kept = folderOf({});
  const hdfs = { c: { address: server.address, delegationToken: TOKEN } };
  const sc = new SparkContext({
    master: "local[1]",
    hdfs,
    workDir: kept,
    history: kept,
    resume: "run",
    maxAttempts: 1,
  });
  try {
    expect(await sc.textFile(FILE, 1).collect()).toEqual(["0123456789"]);
    server.script("OPEN", (response, _, url) => refuse("InvalidToken", `${url} has expired`)(response));
    const error = await sc
      .textFile(FILE, 1)
      .count()
      .catch((thrown) => thrown);
    expect(error).toEqual(failure("ACCESS_DENIED", /refused the delegation token/, /has expired/));
    expect(inspect(error, { depth: 9 })).not.toContain(TOKEN);
  } finally {
    await sc.stop();
  }
  expect(server.calls.filter(({ query }) => query.delegation !== TOKEN || query["user.name"])).toEqual([]);
  const files = readdirSync(kept, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const stored = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1")).join();
  expect([stored.includes("has expired"), stored.includes(TOKEN)]).toEqual([true, false]);
});
