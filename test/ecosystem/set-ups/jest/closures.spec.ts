import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import dayjs from "dayjs";
import isoWeek from "dayjs/plugin/isoWeek";
import { FlashoverError, SparkContext, TaskContext } from "flashover";
import { Basket, OutOfStock, priceOf, Size } from "./prices";

dayjs.extend(isoWeek);

describe.each(process.env.ECOSYSTEM_MASTERS!.split(" "))("%s", (master) => {
  const sc = new SparkContext({ master, maxConcurrency: 1 });
  const warnings: string[] = [];
  sc.on("message", ({ kind, text }) => kind === "warning" && warnings.push(text));
  afterEach(() => expect(warnings.splice(0)).toEqual([]));
  afterAll(() => sc.stop());

  test("captured variables, and results of the test's own classes", async () => {
    const stop = new Set(["the"]);
    const since = new Date(5);
    const counts = await sc
      .parallelize(["the cat", "a cat"], 2)
      .flatMap((line) => line.split(/ /))
      .filter((word) => !stop.has(word))
      .map((word) => [word, { n: 1, since }])
      .reduceByKey((a, b) => ({ ...a, n: a.n + b.n }))
      .sortByKey()
      .collect();
    expect(counts).toStrictEqual([
      ["a", { n: 1, since }],
      ["cat", { n: 2, since }],
    ]);
    expect(await sc.parallelize([1, 1]).countByValue()).toBeInstanceOf(Map);
  });

  test("imports of the program's modules, of Node's and of Flashover's", async () => {
    const rows = sc
      .parallelize([1, 3], 2)
      .map(async (n) => [
        priceOf(Size.Large, n),
        path.basename(`/a/${n}`),
        TaskContext.get()?.partitionId,
        Buffer.from("a"),
      ]);
    expect(await rows.collect()).toStrictEqual([
      [5, "1", 0, Buffer.from("a")],
      [14, "3", 1, Buffer.from("a")],
    ]);
  });

  test("classes as records", async () => {
    const basket = await sc
      .parallelize([new Basket(1), new Basket(2), new Basket(3)], 2)
      .reduce((a, b) => a.plus(b));
    expect(basket).toBeInstanceOf(Basket);
    expect(basket.parts()).toStrictEqual([6, "EUR"]);
    const [error] = await sc
      .parallelize(["tea"], 1)
      .map((item) => new OutOfStock(item))
      .collect();
    expect([error instanceof OutOfStock, error.message, error.item]).toEqual([true, "no tea", "tea"]);
  });

  test("this in an arrow function", async () => {
    class Job {
      limit = 1;
      run = () =>
        sc
          .parallelize([1, 2], 1)
          .filter((n) => n > this.limit)
          .collect();
    }
    expect(await new Job().run()).toEqual([2]);
  });

  test("broadcasts and accumulators", async () => {
    const [rates, total] = [sc.broadcast(new Map([["a", 4]])), sc.accumulator(0)];
    await sc.parallelize(["a", "a"], 2).foreach((key) => total.add(rates.value.get(key)!));
    expect(total.value).toBe(8);
  });

  test("values that Node made outside the test's context", async () => {
    const made = structuredClone({
      at: new Date(1),
      keys: new Map([["a", [1]]]),
      error: new RangeError("far"),
    });
    const rows = sc
      .parallelize([made, made], 2)
      .map(({ at, keys }) => [{ at }, keys.get("a")![0] + made.at.getTime() + made.error.message]);
    expect(await rows.distinct().collect()).toEqual([[{ at: new Date(1) }, "2far"]]);
    expect(await sc.parallelize([[structuredClone({ id: 1 }), 5]]).lookup({ id: 1 })).toEqual([5]);
  });

  test("a failure is an Error that names the test's line", async () => {
    const failing = sc.parallelize([1], 1).map(() => {
      throw new RangeError("too far");
    });
    const error = await failing.collect().catch((error) => error);
    expect([error instanceof FlashoverError, error instanceof Error]).toEqual([true, true]);
    const line = Number(/map at closures\.spec\.ts:(\d+)/.exec(error.message)?.[1]);
    expect(readFileSync(__filename, "utf8").split("\n")[line - 1]).toContain("const failing");
    expect(error.cause.stack).toContain(`closures.spec.ts:${line + 1}:`);
  });

  test("the environment still does not travel", () => {
    const { env } = process;
    expect(() => sc.parallelize([1]).map(() => Object.keys(env))).toThrow("whole environment");
  });

  test("not the settings of another test file", async () => {
    expect(
      await sc
        .parallelize([1], 1)
        .map(() => ["isoWeek" in dayjs(), "utc" in dayjs()])
        .collect(),
    ).toEqual([[true, false]]);
  });

  test("fake timers", async () => {
    jest.useFakeTimers();
    try {
      expect(
        await sc
          .parallelize([1, 2], 2)
          .map((n) => [n % 2, n])
          .groupByKey()
          .count(),
      ).toBe(2);
    } finally {
      jest.useRealTimers();
    }
  });

  test("files", async () => {
    const folder = mkdtempSync(path.join(tmpdir(), "flashover-jest-"));
    const base = master.startsWith("lambda") ? `s3://flashover/${path.basename(folder)}` : folder;
    const rows = [
      { name: "a", n: 1 },
      { name: "b", n: 2 },
    ];
    try {
      await sc.parallelize(rows, 1).saveAsParquetFile(`${base}/rows`);
      expect(await sc.parquetFile(`${base}/rows`).collect()).toStrictEqual(rows);
      await sc.parallelize(readdirSync(__dirname), 1).saveAsTextFile(`${base}/names`);
      expect(await sc.textFile(`${base}/names`).collect()).toContain("prices.ts");
      await expect(sc.textFile(`${base}/absent`).count()).rejects.toThrow(FlashoverError);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});
