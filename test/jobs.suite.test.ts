import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { describeOnBackends } from "./support/targets.js";

const range = (length) => Array.from({ length }, (_, index) => index);

describeOnBackends("the main jobs", (target) => {
  it("runs the example of the README", async () => {
    const books = target.path("books");
    await target.store.put(`${books}/a.txt.gz`, gzipSync("the call of the wild\nthe wild swans\n"));
    await target.store.put(`${books}/b.txt.gz`, gzipSync("wild swans of coole\n"));
    await target.store.put(`${books}/notes.md`, Buffer.from("call call call call\n"));

    const stop = new Set(["the", "of"]);
    const top = await target.sc
      .textFile(`${books}/*.txt.gz`)
      .flatMap((line) => line.split(" "))
      .filter((word) => !stop.has(word))
      .map((word) => [word, 1])
      .reduceByKey((a, b) => a + b)
      .top(2, (a, b) => a[1] - b[1]);
    expect(top).toEqual([
      ["wild", 3],
      ["swans", 2],
    ]);
  });

  it("counts the words of a file that is cut across tasks, and saves them", async () => {
    const lines = range(5000).map((n) => `w${n % 7} é${n % 101} w${(n * n) % 13}`);
    const expected = new Map();
    for (const word of lines.join(" ").split(" ")) expected.set(word, (expected.get(word) ?? 0) + 1);
    const [input, output] = [target.path("words.txt"), target.path("counts")];
    await target.store.put(input, Buffer.from(lines.join("\n")));

    const counts = target.sc
      .textFile(input, 5)
      .flatMap((line) => line.split(" "))
      .map((word) => [word, 1])
      .reduceByKey((a, b) => a + b, 3);
    expect(new Map(await counts.collect())).toEqual(expected);

    await counts.saveAsTextFile(output);
    const { objects } = await target.store.list(output, { recursive: true });
    expect(objects.map(({ location }) => location.slice(output.length + 1))).toEqual([
      "_SUCCESS",
      "part-00000",
      "part-00001",
      "part-00002",
    ]);
    const saved = await target.sc.textFile(output).collect();
    expect(new Map(saved.map((line) => JSON.parse(line)))).toEqual(expected);
  });

  it("joins", async () => {
    const { sc } = target;
    const users = sc.parallelize(
      range(50).map((id) => [id, { name: `user ${id}` }]),
      3,
    );
    const orders = sc.range(0, 300, 1, 4).map((order) => [order % 60, order]);
    const joined = await users.join(orders).collect();
    expect(joined.sort((a, b) => a[1][1] - b[1][1])).toEqual(
      range(300)
        .filter((order) => order % 60 < 50)
        .map((order) => [order % 60, [{ name: `user ${order % 60}` }, order]]),
    );
  });

  it("sorts", async () => {
    const sorted = target.sc
      .range(0, 10_007, 1, 4)
      .map((n) => [(n * 7919) % 10_007, n])
      .sortByKey(true, 3);
    expect(await sorted.keys().collect()).toEqual(range(10_007));
  });

  it("moves a slice and a result that are larger than an invocation's payload", async () => {
    const blobs = range(9).map(() => randomBytes(2 ** 20));
    const returned = await target.sc
      .parallelize(blobs, 1)
      .map((blob) => Buffer.from(blob).reverse())
      .collect();
    expect(Buffer.concat(returned.reverse()).reverse().equals(Buffer.concat(blobs))).toBe(true);
  });

  it("rejects with the message, the place and the stack of a function that throws", async () => {
    const failing = target.sc.range(0, 10, 1, 2).map((n) => {
      if (n === 7) throw new RangeError(`no sevens`);
      return n;
    });
    const error = await failing.collect().catch((error) => error);
    expect(error).toMatchObject({ name: "FlashoverError", code: "TASK_FAILED" });
    expect(error.message).toMatch(
      /no sevens[^]*stage \d+, partition 1, after 4 attempts, in map at .*jobs\.suite\.test\.ts:\d+/,
    );
    expect(error.cause.stack).toMatch(/RangeError: no sevens\n\s+at /);
    expect(await target.sc.range(0, 10).count()).toBe(10);
  });

  it("names a missing file", async () => {
    const path = target.path("missing.txt");
    await expect(target.sc.textFile(path).count()).rejects.toMatchObject({
      code: "NOT_FOUND",
      message: expect.stringContaining(path),
    });
  });
});
