// The store's contract and the file suites on Hadoop's mini cluster, and what only a real HDFS can show.
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SparkFiles, TaskContext } from "flashover";
import { afterAll, beforeAll, expect, it } from "vitest";
import { failure, folderOf, range } from "../files/harness.js";
import { pythonTool } from "../support/python.js";
import { describeOnBackends, keepFilesIn } from "../support/targets.js";
import { startHdfs } from "./servers/hdfs.js";
import { here, run } from "./servers/server.js";

let cluster;
/** The standby comes first, so every process has to find the active one. */
const addresses = () => cluster.web.map((host) => `http://${host}`).reverse();

beforeAll(async () => void (cluster = await startHdfs()));
afterAll(() => cluster?.stop());

keepFilesIn(() => ({
  root: `hdfs://${cluster.rpc[0]}/tests`,
  pageSize: 10,
  options: { hdfs: { [cluster.rpc[0]]: { address: addresses() }, default: { address: addresses() } } },
}));
await import("../store/contract.suite.test.js");
await import("../files/files.suite.test.js");
await import("../files/saving.suite.test.js");
await import("../files/tables.suite.test.js");

const pathOf = (location) => location.replace(/^hdfs:\/\/[^/]*/, "");

describeOnBackends("HDFS", (target) => {
  async function namesIn(folder) {
    const { objects, folders } = await target.store.list(folder);
    return [...objects.map(({ location }) => location), ...folders].map((each) =>
      each.slice(folder.length + 1),
    );
  }

  it("reads one file under each spelling, in splits that cross its blocks", async () => {
    const [file, lines] = [target.path("lines"), range(300_000).map((n) => `line ${n}`)];
    await target.store.put(file, Buffer.from(lines.join("\n")));
    expect(await target.sc.textFile(file, 7).collect()).toEqual(lines);
    for (const root of [`webhdfs://${cluster.web[0]}`, "hdfs://"])
      expect(await target.sc.textFile(root + pathOf(file), 2).count()).toBe(lines.length);
  });

  it("commits by renaming what tasks wrote, as the driver's user, though a worker is killed", async () => {
    const parent = target.path();
    const out = `${parent}/out`;
    await target.store.put(`${parent}/other`, Buffer.alloc(0));
    const save = (word, options) =>
      target.sc
        .range(0, 24_000, 1, 2)
        .map((n) => {
          if (n === 11_000 && TaskContext.get().attemptNumber === 0) process.kill(process.pid, "SIGKILL");
          return word.repeat(333);
        })
        .saveAsTextFile(out, options);
    const { usage } = target.sc.engine.meter;
    await save("old");
    const before = usage.bytesRead;
    await save("new", { overwrite: true });
    // Neither the 24 MB of old parts nor the new ones were copied.
    expect(usage.bytesRead - before).toBeLessThan(1_000_000);
    expect(await namesIn(parent)).toEqual(["other", "out"]);
    expect(await namesIn(out)).toEqual(["_SUCCESS", "part-00000", "part-00001"]);
    expect([...(await target.sc.textFile(out).countByValue())]).toEqual([["new".repeat(333), 24_000]]);

    const listing = await fetch(`http://${cluster.web[0]}/webhdfs/v1${pathOf(out)}?op=LISTSTATUS`);
    const owners = (await listing.json()).FileStatuses.FileStatus.map(({ owner }) => owner);
    expect(new Set(owners).size).toBe(1);
  });

  it("leaves nothing of a save that fails", async () => {
    const parent = target.path();
    await target.store.put(`${parent}/other`, Buffer.alloc(0));
    const saving = target.sc.parallelize(["a", null], 2).saveAsTextFile(`${parent}/deep/out`);
    await expect(saving).rejects.toEqual(failure("BAD_RECORD"));
    expect(await namesIn(parent)).toEqual(["other"]);
  });

  it("keeps a checkpoint, and sends an added file to tasks", async () => {
    const [sc, folder, note] = [target.context(), target.path(), target.path("note.txt")];
    await target.store.put(note, Buffer.from("hello"));
    sc.addFile(note);
    sc.setCheckpointDir(folder);
    const rdd = sc.range(0, 4, 1, 2).map((n) => readFileSync(SparkFiles.get("note.txt"), "utf8") + n);
    rdd.checkpoint();
    const expected = range(4).map((n) => `hello${n}`);
    expect(await rdd.collect()).toEqual(expected);
    expect(rdd.getCheckpointFile()).toContain(folder);
    await sc.stop();
    expect(await target.sc.objectFile(rdd.getCheckpointFile()).collect()).toEqual(expected);
  });

  if (target.onLambda) return;

  it("fails when a file is replaced in the middle of a read", async () => {
    const file = target.path();
    await target.store.put(file, Buffer.alloc(3 << 20, "a"));
    const chunks = target.store.stream(file)[Symbol.asyncIterator]();
    await chunks.next();
    await target.store.put(file, Buffer.alloc(3 << 20, "b"));
    const rest = async () => {
      for (let next; !(next = await chunks.next()).done;) expect(next.value.includes("b")).toBe(false);
    };
    await expect(rest()).rejects.toEqual(failure("INPUT_CHANGED"));
  });

  it("lists pages that end in names which need escaping", async () => {
    const [folder, names] = [target.path(), range(12).map((n) => `é %41+{x}&;${10 + n}`)];
    await Promise.all(names.map((name) => target.store.put(`${folder}/${name}`, Buffer.alloc(0))));
    expect(await namesIn(folder)).toEqual(names);
  });

  it("names what is wrong with a path, an address or a user, before it writes", async () => {
    const [out, file] = [target.path("out"), target.path("file")];
    await target.store.put(file, Buffer.alloc(0));
    const read = (path) => target.sc.textFile(path).saveAsTextFile(out);
    const write = (path, sc = target.sc) => sc.parallelize(["a"]).saveAsTextFile(path);
    await expect(read(`${file}-not`)).rejects.toEqual(failure("NOT_FOUND", /file-not does not exist/));
    await expect(read(`webhdfs://${cluster.rpc[1]}/a`)).rejects.toEqual(
      failure("STORE_FAILED", /Hadoop IPC port/, /\.address to its web address/),
    );
    await expect(read(`webhdfs://${cluster.web[1]}/a`)).rejects.toEqual(
      failure("STORE_FAILED", /only a standby/, /List every name node/),
    );
    await expect(write(`${file}/out`)).rejects.toEqual(failure("INVALID_ARGUMENT", /file is a file/));
    await expect(write(`${out}/12:00`)).rejects.toEqual(failure("INVALID_ARGUMENT", /no colon/));
    const stranger = target.context({ hdfs: { cluster: { address: addresses(), user: "stranger" } } });
    await expect(write("hdfs://cluster/out", stranger)).rejects.toEqual(
      failure("ACCESS_DENIED", /user=stranger/, /hdfs\["cluster"\]\.user/),
    );
    expect(await target.store.hasFolder(out)).toBe(false);
  });

  it("resumes a save with the parts that an earlier try staged", async () => {
    const [out, marks] = [target.path("out"), folderOf({})];
    const save = async () => {
      const sc = target.context({ master: "local[1]", workDir: marks, resume: "again", maxAttempts: 1 });
      const saving = sc
        .parallelize(["a", "b"], 2)
        .map((word) => {
          appendFileSync(join(marks, "ran"), word);
          if (readFileSync(join(marks, "ran"), "utf8") === "ab") throw new Error("once");
          return word;
        })
        .saveAsTextFile(out);
      await saving.finally(() => sc.stop());
    };
    await expect(save()).rejects.toThrow("once");
    await save();
    expect(readFileSync(join(marks, "ran"), "utf8")).toBe("abb");
    expect(await target.sc.textFile(out).collect()).toEqual(["a", "b"]);
  });

  it("writes what Spark reads through Hadoop's own client, and reads what Spark writes", async () => {
    const [root, rows] = [target.path(), range(6).map((id) => ({ id, city: id % 2 ? "Köln" : "a:b/c" }))];
    const rdd = target.sc.parallelize(rows, 2);
    await rdd.saveAsParquetFile(`${root}/parquet`, { partitionBy: ["city"] });
    await rdd.map(({ city }) => city).saveAsTextFile(`${root}/text`, { compression: "gzip" });
    const python = pythonTool("python");
    const { stdout } = await run(python, [here("../hdfs.py"), root], {
      cwd: folderOf({}),
      env: { ...process.env, SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: python, LC_ALL: "C.UTF-8" },
    });
    expect(JSON.parse(stdout)).toEqual({ parquet: rows, text: rows.map(({ city }) => city) });
    const theirs = await target.sc.parquetFile(`${root}/theirs`).collect();
    expect(theirs.sort((a, b) => a.id - b.id)).toEqual(rows);
  });

  it("goes on when the standby takes over", async () => {
    const [input, out] = [target.path(), target.path()];
    await target.sc.parallelize(["a", "b"], 2).saveAsTextFile(input);
    const lines = target.sc.textFile(input);
    await lines.getNumPartitions();
    await Promise.all([cluster.activate(1), lines.saveAsTextFile(out)]);
    await target.store.put(`${out}/_note`, Buffer.alloc(9 << 20));
    await cluster.activate(0);
    expect(await target.sc.textFile(out).collect()).toEqual(["a", "b"]);
  });
});
