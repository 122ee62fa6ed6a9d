import dayjs from "dayjs";
import utc from "dayjs/plugin/utc";
import Decimal from "decimal.js";
import { SparkContext } from "flashover";
import { chunk } from "lodash";
import { Order, priceOf } from "./prices";

dayjs.extend(utc);

describe.each(process.env.ECOSYSTEM_MASTERS!.split(" "))("%s", (master) => {
  const sc = new SparkContext({ master, maxAttempts: 1, maxConcurrency: 1 });
  afterAll(() => sc.stop());

  test("a named import", async () => {
    expect(
      await sc
        .parallelize([[1, 2, 3]], 1)
        .flatMap((list) => chunk(list, 2))
        .collect(),
    ).toStrictEqual([[1, 2], [3]]);
  });

  test("a plugin", async () => {
    expect(
      await sc
        .parallelize(["2024-03-05"], 1)
        .map((day) => dayjs.utc(day).format())
        .collect(),
    ).toEqual(["2024-03-05T00:00:00Z"]);
  });

  test("not the settings of another test file", async () => {
    expect(
      await sc
        .parallelize([1], 1)
        .map(() => ["isoWeek" in dayjs(), "utc" in dayjs()])
        .collect(),
    ).toEqual([[false, true]]);
  });

  test("a schema of another module", async () => {
    const orders = sc.parallelize([{ size: "l", count: 3 }], 1).map((row) => Order.parse(row));
    expect(await orders.map(({ size, count }) => priceOf(size, count)).collect()).toEqual([14]);
  });

  test("instances as records", async () => {
    const sum = await sc
      .parallelize(["0.1", "0.2"], 2)
      .map((text) => new Decimal(text))
      .reduce((a, b) => a.plus(b));
    expect(sum).toStrictEqual(new Decimal("0.3"));
  });
});
