import { readdirSync, readFileSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { GetObjectCommand, S3Client } from "@aws-sdk/client-s3";
import Decimal from "decimal.js";
import { describe, expect, it, onTestFinished } from "vitest";
import { z } from "zod";
import { SparkContext } from "flashover";
import { add, failure, sharedContext } from "./harness.js";

const sc = sharedContext({ master: "local[1]", maxAttempts: 1 });
const golden = fileURLToPath(new URL("../files/fixtures/adapted.objects", import.meta.url));

class Money {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  get cents() {
    return this.#cents;
  }
}
sc.registerClass(Money, {
  encode: (money) => money.cents,
  decode: (cents) => new Money(cents),
  compare: (a, b) => a.cents - b.cents,
});

describe("instances of packages' classes", () => {
  it("are summed by key, folded, broadcast and accumulated", async () => {
    const plus = (a, b) => a.plus(b);
    const rate = sc.broadcast(new Decimal(2));
    const total = sc.accumulator(new Decimal(0), { add: plus });
    const amounts = sc.parallelize(["0.1", "0.2"], 2).map((text) => rate.value.times(text));
    await amounts.foreach((amount) => total.add(amount));
    const [[, sum]] = await amounts
      .keyBy(() => "all")
      .reduceByKey(plus)
      .collect();
    expect([sum, total.value, await amounts.fold(new Decimal(0), plus)]).toEqual(
      Array(3).fill(new Decimal("0.6")),
    );
  });

  it("are equal keys when their values are equal, and sort by value", async () => {
    const counts = await sc
      .parallelize(["10", "0", "NaN", "9", "-0", "9.00", "NaN"], 2)
      .map((text) => [new Decimal(text), 1] as [Decimal, number])
      .reduceByKey(add)
      .sortByKey()
      .collect();
    expect(counts.map(([key, count]) => `${key} ${count}`)).toEqual(["0 2", "9 2", "10 1", "NaN 2"]);
  });

  it("keep negative zero, a clone's precision and shared references", async () => {
    const Coarse = Decimal.clone({ precision: 3 });
    const one = new Coarse(1);
    const [zero, first, second] = await sc.parallelize([[new Decimal("-0"), one, one]], 1).first();
    expect([zero.valueOf(), first.div(3).toString()]).toEqual(["-0", "0.333"]);
    expect(first).toBe(second);
  });

  it("are refused with a property that would be lost", () => {
    expect(() => sc.parallelize([Object.assign(new Decimal(1), { unit: "kg" })])).toThrow(
      /added property unit/,
    );
  });

  it("include a failed parse's error, which has no order", async () => {
    const text = z.string();
    const errors = sc.parallelize([1, 2], 1).map((value) => text.safeParse(value).error);
    const [error, ...others] = await errors.distinct().collect();
    expect(error).toBeInstanceOf(z.ZodError);
    expect([error.issues, others]).toEqual([text.safeParse(1).error.issues, []]);
    await expect(errors.max()).rejects.toThrow(/have no order/);
  });
});

describe("registerClass", () => {
  it("makes a class with private fields a key and a sort key, and gives back the class itself", async () => {
    const five = new Money(5);
    const sorted = await sc
      .parallelize([new Money(10), new Money(9), new Money(9)], 2)
      .flatMap((money) => [money, five])
      .distinct()
      .sortBy((money) => money)
      .collect();
    expect(sorted.map(({ cents }) => cents)).toEqual([5, 9, 10]);
    expect(Object.getPrototypeOf(sorted[0])).toBe(Money.prototype);
  });

  it("refuses what it cannot use", () => {
    const adapter = { encode: (value) => ({ value }), decode: (data) => data };
    class Loop {}
    expect(() => sc.registerClass(Date, adapter)).toThrow(/not a built-in one/);
    expect(() => sc.registerClass(Money, adapter)).toThrow(/Money is registered already/);
    expect(() => sc.registerClass(Loop, { encode: adapter.encode } as never)).toThrow(/decode/);
    sc.registerClass(Loop, adapter);
    expect(() => sc.parallelize([new Loop()])).toThrow(/is the instance that is being encoded/);
  });
});

describe("object files of adapted instances", () => {
  it("are read from another installation's packages and another text of the class", async () => {
    const [decimal, coarse, error, money] = await sc.objectFile(golden).collect();
    expect(decimal).toEqual(new Decimal("-12.5"));
    expect(coarse.div(3).toString()).toBe("0.333");
    expect([error instanceof z.ZodError, error.issues[0].code]).toEqual([true, "invalid_type"]);
    expect([money instanceof Money, money.cents]).toEqual([true, 250]);
  });

  it("say which class to register", async () => {
    const other = new SparkContext({ master: "local[1]", maxAttempts: 1 });
    onTestFinished(() => other.stop());
    await expect(other.objectFile(golden).count()).rejects.toEqual(
      failure("BAD_RECORD", /Money.*registerClass/),
    );
  });

  it("have frames of version 2, which other records do not", async () => {
    const folder = await mkdtemp(join(tmpdir(), "flashover-instances-"));
    onTestFinished(() => rm(folder, { recursive: true }));
    await sc.parallelize([new Decimal(1), 1], 2).saveAsObjectFile(join(folder, "out"));
    const parts = readdirSync(join(folder, "out")).filter((name) => name.startsWith("part"));
    // The version of the first frame, after the headers of the file and of its block.
    expect(parts.map((name) => readFileSync(join(folder, "out", name))[49])).toEqual([2, 1]);
  });
});

describe("values that packages made", () => {
  it("come as parameters, each call with its own", async () => {
    const valid = (schema) => sc.parallelize([1, 5, "a"], 1).filter((row) => schema.safeParse(row).success);
    const upTo = (most) => valid(z.number().max(most));
    const text = z.string();
    const found = await Promise.all([valid(text), upTo(1), upTo(9)].map((rdd) => rdd.collect()));
    expect(found).toEqual([["a"], [1], [1, 5]]);
  });

  it("include clients, which a worker makes once unless a task closes them", async () => {
    let connections = 0;
    const server = createServer((_, response) => response.end("x")).on("connection", () => connections++);
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void server.close().closeAllConnections());
    server.keepAliveTimeout = 600_000;
    const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const credentials = { accessKeyId: "test", secretAccessKey: "test" };
    const s3 = new S3Client({ region: "us-east-1", endpoint, forcePathStyle: true, credentials });
    const get = async () =>
      (await s3.send(new GetObjectCommand({ Bucket: "b", Key: "k" }))).Body.transformToString();
    const tasks = sc.range(0, 3, 1, 3);
    expect(await tasks.map(get).collect()).toEqual(["x", "x", "x"]);
    expect(connections).toBe(1);
    await tasks.map(() => get().finally(() => s3.destroy())).collect();
    expect(connections).toBe(4);
  });
});
