// Sharing that the engine made must not show.
import { describe, expect, test } from "vitest";
import { Capturer } from "../../driver/closures/capturer.js";
import { noClasses } from "../../shuffle/codec/frames.js";
import { recordCopier } from "../../task-handler/operators/record-copier.js";
import { sharedContext } from "./harness.js";

const sc = sharedContext();
const bump = (box) => ++box.n;

describe("a function that changes its argument has its own copy", () => {
  test("after a join, in a reducer", async () => {
    const orders = sc.parallelize(
      [..."nnns"].map((region) => ["tea", region]),
      1,
    );
    const totals = orders
      .join(sc.parallelize([["tea", { n: 100 }]], 1))
      .values()
      .reduceByKey((a, b) => ((a.n += b.n), a));
    expect(await totals.collect()).toEqual([
      ["n", { n: 300 }],
      ["s", { n: 100 }],
    ]);
  });

  test("on both sides of a join and a cartesian, also some steps later and through a method", async () => {
    class Box {
      #n = 0;
      next() {
        return ++this.#n;
      }
    }
    const two = (make) =>
      sc.parallelize(
        [
          ["k", make()],
          ["k", make()],
        ],
        1,
      );
    const joined = two(() => new Box())
      .join(two(() => [0]))
      .values()
      .filter(Boolean)
      .zipWithUniqueId();
    expect(await joined.map(([[box, list]]) => box.next() + list.push(0)).collect()).toEqual([3, 3, 3, 3]);
    const boxes = two(() => ({ n: 0 })).values();
    expect(
      await boxes
        .cartesian(boxes)
        .map((pair) => pair.map(bump).join())
        .distinct()
        .collect(),
    ).toEqual(["1,1"]);
  });

  test("where a getter of the record's class makes the change", async () => {
    class Ticket {
      n = 0;
      get next() {
        return ++this.n;
      }
    }
    const tickets = sc.parallelize([new Ticket()], 1);
    for (const right of [tickets, tickets.repartition(1), sc.range(0, 1, 1, 1).map(() => new Ticket())]) {
      const pairs = sc.range(0, 3, 1, 1).cartesian(right);
      expect(await pairs.map(([, ticket]) => ticket.next).collect()).toEqual([1, 1, 1]);
    }
  });

  test("after a sample with replacement, and in the key of flatMapValues", async () => {
    const drawn = await sc
      .parallelize([{ n: 0 }], 1)
      .sample(true, 20, 1)
      .map(bump)
      .collect();
    expect(new Set(drawn)).toEqual(new Set([1]));
    expect(drawn.length).toBeGreaterThan(5);
    for (const spread of [(text) => [...text], async (text) => [...text]]) {
      const pairs = sc.parallelize([[{ n: 0 }, "abc"]], 1).flatMapValues(spread);
      expect(await pairs.map(([key]) => bump(key)).collect()).toEqual([1, 1, 1]);
    }
  });
});

test("a generator's reused object is taken as it is when yielded, wherever in the record it is", async () => {
  function* windows(numbers) {
    const window = [];
    for (const n of numbers) {
      if (window.push(n) > 2) window.shift();
      yield [n, { window }];
    }
  }
  const wanted = [[0], [0, 1], [1, 2]].map((window, n) => [n, { window }]);
  const numbers = sc.range(0, 3, 1, 1);
  expect(await numbers.mapPartitions(windows).collect()).toEqual(wanted);
  expect(await numbers.mapPartitions(windows).sortByKey().collect()).toEqual(wanted);
  expect(await numbers.glom().flatMap(windows).collect()).toEqual(wanted);
  expect(
    await numbers
      .glom()
      .flatMap(async (all) => windows(all))
      .collect(),
  ).toEqual(wanted);
  expect(
    await numbers
      .mapPartitions(async function* (all) {
        yield* windows(all);
      })
      .collect(),
  ).toEqual(wanted);
});

describe("copies are made only for a function that may change its argument", () => {
  const changes = (f) => new Capturer(() => {}).capture(f, { name: "map", site: "here" }).changes.arguments;
  const seen = new Set();
  let held;

  test.each([
    ([key, [a, b]]) => ({ key, total: Math.max(a.n, b.n), name: a.name.trim().toLowerCase() }),
    (list) => [...list].sort().concat(list.map(String).reverse()),
    (row) => {
      const out = {};
      out.n = row.n;
      return out;
    },
    (row) => seen.add(row.id),
  ])("not for %s", (f) => expect(changes(f)).toBe(false));

  test.each([
    (row) => bump(row),
    (row) => delete row.n,
    (row) => row.list?.sort(),
    (row) => row[row.method](),
    (rows) => rows.reduce(Object.assign),
    (row) => {
      const out = { row };
      out.row.n = 1;
    },
    (row) => {
      let out = [];
      if (row) out = row;
      out.pop();
    },
    (row) => {
      held = row;
      held.n++;
    },
    (row) => ([row.a, row.b] = [1, 2]),
    Object.assign,
  ])("for %s", (f) => expect(changes(f)).toBe(true));
});

test("a copy keeps what is shared inside a record, and what cannot be copied", () => {
  const inner = { map: new Map([[1, new Date(2)]]) };
  const record = { many: Array.from({ length: 40 }, () => ({ inner })), f: bump, promise: Promise.resolve() };
  Object.assign(inner, { record });
  const copy = recordCopier(noClasses)(record);
  expect(copy).toEqual(record);
  expect(copy.many[39].inner).toBe(copy.many[0].inner);
  expect(copy.many[0].inner.record).toBe(copy);
  expect(copy.many[0].inner.map).not.toBe(inner.map);
  expect(copy.promise).toBe(record.promise);
});

test("a join after a sort takes keys that have no order", async () => {
  const sorted = sc
    .parallelize(
      [..."abcd"].map((key) => [key, 1]),
      2,
    )
    .sortByKey();
  const odd = sc.parallelize(
    [
      ["a", 2],
      [null, 3],
      [{ id: 1 }, 4],
      [7, 5],
      [null, 6],
    ],
    2,
  );
  const joined = sorted.fullOuterJoin(odd);
  expect(await joined.count()).toBe(8);
  expect(await joined.lookup(null)).toEqual([
    [null, 3],
    [null, 6],
  ]);
  await expect(odd.sortByKey().collect()).rejects.toThrow(/have no order/);
});
