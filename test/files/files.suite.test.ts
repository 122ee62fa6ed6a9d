import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { TaskContext } from "flashover";
import { expect, it } from "vitest";
import { describeOnBackends } from "../support/targets.js";
import { failure, folderOf, fresh, namesIn, range } from "./harness.js";

describeOnBackends("files", (target) => {
  async function upload(files) {
    const folder = target.path("in");
    const entries = Object.entries(files);
    for (let at = 0; at < entries.length; at += 25) {
      await Promise.all(
        entries
          .slice(at, at + 25)
          .map(([name, content]) => target.store.put(`${folder}/${name}`, Buffer.from(content))),
      );
    }
    return folder;
  }
  async function listed(folder) {
    const { objects } = await target.store.list(folder, { recursive: true });
    return objects.map(({ location }) => location.slice(folder.length + 1));
  }
  const lines = (path, options) => target.sc.textFile(path, options).collect();

  it("finds folders, globs, lists and awkward names", async () => {
    const names = ["b/1", "b/_SUCCESS", "b/.crc", "b2/2", "a[1].txt", "a1.txt", "a, b.txt", "50%+.txt"];
    const folder = await upload(Object.fromEntries(names.map((name) => [name, name])));
    expect(await lines(`${folder}/b`)).toEqual(["b/1"]);
    expect(await lines(["a[1].txt", "a, b.txt", "50%+.txt"].map((name) => `${folder}/${name}`))).toEqual([
      "a[1].txt",
      "a, b.txt",
      "50%+.txt",
    ]);
    expect(await lines(`${folder}/b2/,${folder}/a[0-9].*`)).toEqual(["b2/2", "a1.txt"]);
    expect(await lines(folder, { recursive: true })).toHaveLength(6);
    await expect(lines(folder)).rejects.toEqual(failure("INVALID_ARGUMENT", /subfolder b/, /recursive/));
    await expect(lines(`${folder}/c*`)).rejects.toEqual(failure("NOT_FOUND", /No file matches/));
    await expect(lines(`${folder}/b/1,${folder}/nope`)).rejects.toEqual(
      failure("NOT_FOUND", /nope does not exist/),
    );
  });

  it("packs small files into few tasks, in order", async () => {
    const rdd = target.sc.textFile(
      await upload(Object.fromEntries(range(100).map((index) => [1000 + index, String(index)]))),
    );
    expect(await rdd.getNumPartitions()).toBe(2);
    expect(await rdd.map(Number).collect()).toEqual(range(100));
  });

  it("cuts files across tasks, and reads compressed and whole ones", async () => {
    const folder = await upload({
      "a.csv": 'id,note\r\n1,"two\r\nlines"\r\n2,é\r\n',
      "b.gz": gzipSync("x\ny\n"),
      empty: "",
    });
    const rows = target.sc.csvFile(`${folder}/a.csv`, { minPartitions: 5, schema: { id: "number" } });
    expect(await rows.getNumPartitions()).toBe(5);
    expect(await rows.collect()).toEqual([
      { id: 1, note: "two\r\nlines" },
      { id: 2, note: "é" },
    ]);
    expect(await lines(folder, 4)).toEqual(["id,note", '1,"two', 'lines"', "2,é", "x", "y"]);
    expect(await target.sc.wholeTextFiles(`${folder}/{b.gz,empty}`).collect()).toEqual([
      [`${folder}/b.gz`, "x\ny\n"],
      [`${folder}/empty`, ""],
    ]);
    expect(await target.sc.binaryFiles(`${folder}/b.gz`).values().collect()).toEqual([gzipSync("x\ny\n")]);
  });

  it("finds the library of each codec and code page on the worker", async () => {
    const fixtures = ["lines.txt.bz2", "lines.txt.zst"].map((name) => [
      name,
      readFileSync(new URL(`fixtures/${name}`, import.meta.url)),
    ]);
    const folder = await upload({ ...Object.fromEntries(fixtures), price: Buffer.from([0x80]) });
    const counts = await target.sc.textFile(folder, { encoding: "windows-1252" }).countByValue();
    expect([counts.size, counts.get("line 99"), counts.get("€")]).toEqual([101, 600, 1]);
  });

  const rows = range(30).map((id) => ({ id: String(id), note: `"${id}",\né` }));

  it.each([
    ["saveAsTextFile", "textFile", range(30).map(String), { compression: "gzip" }, ".gz"],
    ["saveAsCsvFile", "csvFile", rows, {}, ".csv"],
    ["saveAsJsonFile", "jsonFile", rows, {}, ".json"],
    ["saveAsParquetFile", "parquetFile", rows, {}, ".parquet"],
    ["saveAsSequenceFile", "sequenceFile", rows.map(Object.values), { compression: "deflate" }, ""],
    ["saveAsObjectFile", "objectFile", rows, {}, ""],
  ])("%s writes Spark's layout, which %s reads back", async (save, read, records, options, extension) => {
    const folder = target.path("out");
    await target.sc.parallelize(records, 2)[save](folder, options);
    expect(await listed(folder)).toEqual(["_SUCCESS", `part-00000${extension}`, `part-00001${extension}`]);
    expect(await target.sc[read](folder, 3).collect()).toEqual(records);
  });

  it("keeps instances of the user's classes in object files", async () => {
    class Point {
      constructor(x) {
        this.x = x;
      }
      double() {
        return 2 * this.x;
      }
    }
    const folder = target.path("points");
    await target.sc
      .parallelize([1, 2], 1)
      .map((x) => new Point(x))
      .saveAsObjectFile(folder);
    const later = target.context({});
    const points = later.objectFile(folder, { classes: [Point] });
    expect(
      await points
        .repartition(1)
        .map((point) => point.double())
        .collect(),
    ).toEqual([2, 4]);
    await later.stop();
  });

  it("fails when a file changes after it was listed", async () => {
    const folder = await upload({ a: "old\n" });
    const rdd = target.sc.textFile(folder);
    await rdd.getNumPartitions();
    await target.store.put(`${folder}/a`, Buffer.from("new\n"));
    await expect(rdd.collect()).rejects.toEqual(failure("INPUT_CHANGED"));
  });

  it("gives first() the row before a bad one, and names the bad one to count()", async () => {
    const rdd = target.sc.jsonFile(await upload({ "a.json": '{"a":1}\n{oops}\n' }));
    expect(await rdd.first()).toEqual({ a: 1 });
    await expect(rdd.count()).rejects.toEqual(failure("BAD_INPUT", /a\.json at line 2/));
  });

  it("refuses an existing target, keeps it through a failed overwrite, and can replace its own input", async () => {
    const folder = await upload({
      "part-00000": "1\n",
      "part-00001": "2\n",
      "part-00002": "3\n",
      _SUCCESS: "",
      _notes: "mine",
    });
    const input = target.sc.textFile(folder, 3);
    await expect(input.saveAsTextFile(folder)).rejects.toEqual(failure("OUTPUT_EXISTS"));
    await expect(
      input.map((line) => (line === "3" ? null : line)).saveAsTextFile(folder, { overwrite: true }),
    ).rejects.toEqual(failure("BAD_RECORD"));
    expect(await listed(folder)).toEqual(["_SUCCESS", "_notes", "part-00000", "part-00001", "part-00002"]);
    await input
      .map((line) => line * 10)
      .coalesce(1)
      .saveAsTextFile(folder, { overwrite: true });
    expect(await listed(folder)).toEqual(["_SUCCESS", "_notes", "part-00000"]);
    expect(await lines(folder)).toEqual(["10", "20", "30"]);
  });

  it("writes a part of many megabytes once, though its first attempt fails midway", async () => {
    const [folder, line] = [target.path("large"), randomBytes(500).toString("hex")];
    await target.sc
      .range(0, 20_000, 1, 1)
      .map((index) => {
        if (index === 19_000 && TaskContext.get().attemptNumber === 0) throw new Error("once");
        return line;
      })
      .saveAsTextFile(folder);
    expect(await listed(folder)).toEqual(["_SUCCESS", "part-00000"]);
    expect((await target.store.stat(`${folder}/part-00000`)).size).toBe(20_000 * 1001);
  });

  it("reads and writes the driver's disk, wherever the tasks run", async () => {
    const [input, output] = [folderOf({ "a.txt": "one\ntwo\n", "b.txt": "" }), fresh()];
    expect(await target.sc.wholeTextFiles(input).keys().collect()).toEqual([
      `${input}/a.txt`,
      `${input}/b.txt`,
    ]);
    await target.sc.textFile(input, 3).saveAsTextFile(output);
    expect(namesIn(output)).toEqual(["_SUCCESS", "part-00000", "part-00001", "part-00002"]);
    expect(await lines(output)).toEqual(["one", "two"]);
  });

  it("runs the user's source and sink, and commits only the winners", async () => {
    // A promise cannot be sent to a task, any more than the driver's connection could.
    const starts = Promise.resolve([1, 3]);
    const source = {
      splits: () => starts,
      *read(first) {
        const reused = [];
        for (const value of [first, first + 1]) yield Object.assign(reused, [value]);
      },
    };
    const events = [];
    const sink = {
      open({ partitionId }) {
        const written = [];
        return {
          write(records) {
            written.push(...records);
            if (partitionId === 1 && TaskContext.get().attemptNumber === 0) throw new Error("once");
          },
          commit: () => written,
        };
      },
      commit: (receipts) => starts.then(() => void events.push(receipts)),
      abort: () => void events.push("abort"),
    };
    await target.sc.read(source).saveTo(sink);
    const careless = target.sc.read({ splits: () => [0], read: () => ["not in an array"] });
    await expect(careless.saveTo(sink)).rejects.toEqual(failure("INVALID_ARGUMENT", /must yield arrays/));
    expect(events).toEqual([
      [
        [1, 2],
        [3, 4],
      ],
      "abort",
    ]);
  });
});
