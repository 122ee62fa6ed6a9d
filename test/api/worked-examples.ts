// Small jobs whose answers are known from Spark.
import { RangePartitioner, StorageLevel } from "flashover";
import { range, sorted } from "./harness.js";

export const workedExamples = [
  {
    name: "squares",
    run: (sc) =>
      sc
        .parallelize([1, 2, 3, 4])
        .map((x) => x * x)
        .collect(),
    answer: [1, 4, 9, 16],
  },
  {
    name: "flatMap-first",
    run: (sc) =>
      sc
        .parallelize(["hello world", "hi"])
        .flatMap((l) => l.split(" "))
        .first(),
    answer: "hello",
  },
  {
    name: "aggregate-average",
    run: (sc) =>
      sc.parallelize([1, 2, 3, 4]).aggregate(
        [0, 0],
        (a, x) => [a[0] + x, a[1] + 1],
        (a, b) => [a[0] + b[0], a[1] + b[1]],
      ),
    answer: [10, 4],
  },
  {
    name: "top",
    run: async (sc) => [
      await sc.parallelize([10, 4, 2, 12, 3]).top(1),
      await sc.parallelize([2, 3, 4, 5, 6], 2).top(2),
      await sc.parallelize([10, 4, 2, 12, 3]).top(3, (a, b) => (String(a) < String(b) ? -1 : 1)),
    ],
    answer: [[12], [6, 5], [4, 3, 2]],
  },
  {
    name: "takeSample-sizes",
    async run(sc) {
      const r = sc.parallelize(range(0, 10));
      return [(await r.takeSample(true, 5, 1)).length, (await r.takeSample(false, 15, 3)).length];
    },
    answer: [5, 10],
  },
  {
    name: "zip-lengths",
    async run(sc) {
      const a = sc.parallelize(["dog", "salmon", "salmon", "rat", "elephant"], 3);
      return a.zip(a.map((s) => s.length)).collect();
    },
    answer: [
      ["dog", 3],
      ["salmon", 6],
      ["salmon", 6],
      ["rat", 3],
      ["elephant", 8],
    ],
  },
  {
    name: "mapPartitions-neighbours",
    async run(sc) {
      return sc
        .parallelize(range(1, 10), 3)
        .mapPartitions((it) => {
          const out = [];
          let before = it.next().value;
          for (const x of it) {
            out.unshift([before, x]);
            before = x;
          }
          return out;
        })
        .collect();
    },
    answer: [
      [2, 3],
      [1, 2],
      [5, 6],
      [4, 5],
      [8, 9],
      [7, 8],
    ],
  },
  {
    name: "mapPartitionsWithIndex",
    run: (sc) =>
      sc
        .parallelize(range(1, 11), 3)
        .mapPartitionsWithIndex((i, it) => [...it].map((x) => i + "," + x))
        .collect(),
    answer: ["0,1", "0,2", "0,3", "1,4", "1,5", "1,6", "2,7", "2,8", "2,9", "2,10"],
  },
  {
    name: "mapValues",
    run: (sc) =>
      sc
        .parallelize(["dog", "tiger", "lion", "cat", "panther", "eagle"], 2)
        .map((x) => [x.length, x])
        .mapValues((v) => "x" + v + "x")
        .collect(),
    answer: [
      [3, "xdogx"],
      [5, "xtigerx"],
      [4, "xlionx"],
      [3, "xcatx"],
      [7, "xpantherx"],
      [5, "xeaglex"],
    ],
  },
  {
    name: "min-max",
    async run(sc) {
      const y = sc.parallelize(range(10, 31)),
        a = sc.parallelize([
          [10, "dog"],
          [3, "tiger"],
          [9, "lion"],
          [18, "cat"],
        ]);
      return [await y.min(), await y.max(), await a.min(), await a.max()];
    },
    answer: [10, 30, [3, "tiger"], [18, "cat"]],
  },
  {
    name: "mean-variance",
    async run(sc) {
      const a = sc.parallelize([9.1, 1, 1.2, 2.1, 1.3, 5, 2, 2.1, 7.4, 7.5, 7.6, 8.8, 10, 8.9, 5.5], 3),
        x = sc.parallelize([1, 2, 3, 5, 20, 19.02, 19.29, 11.09, 21], 2);
      return [
        await a.mean(),
        await a.variance(),
        await x.variance(),
        await x.sampleVariance(),
        await x.sum(),
        (await x.stats()).stdev,
      ].map((v) => v.toFixed(6));
    },
    answer: ["5.300000", "10.605333", "66.045844", "74.301575", "101.400000", "8.126859"],
  },
  {
    name: "stdev",
    async run(sc) {
      const d = sc.parallelize([0, 1], 3);
      return [await d.stdev(), await d.sampleStdev()].map((v) => v.toFixed(9));
    },
    answer: ["0.500000000", "0.707106781"],
  },
  {
    name: "pipe-head",
    run: (sc) => sc.parallelize(range(1, 10), 3).pipe("head -n 1").collect(),
    answer: ["1", "4", "7"],
  },
  { name: "reduce", run: (sc) => sc.parallelize(range(1, 101), 3).reduce((a, b) => a + b), answer: 5050 },
  {
    name: "reduceByKey-in-map-order",
    run: async (sc) =>
      sorted(
        await sc
          .parallelize(["dog", "tiger", "lion", "cat", "panther", "eagle"], 2)
          .map((x) => [x.length, x])
          .reduceByKey((a, b) => a + b)
          .collect(),
      ),
    answer: [
      [3, "dogcat"],
      [4, "lion"],
      [5, "tigereagle"],
      [7, "panther"],
    ],
  },
  {
    name: "repartition",
    run: (sc) => sc.parallelize([1, 2, 10, 4, 5, 2, 1, 1, 1], 3).repartition(5).getNumPartitions(),
    answer: 5,
  },
  {
    name: "range-partitioner",
    async run(sc) {
      const r = sc.parallelize(
        [
          [2, "cat"],
          [6, "mouse"],
          [7, "cup"],
          [3, "book"],
          [4, "tv"],
          [1, "screen"],
          [5, "heater"],
        ],
        3,
      );
      return r.repartitionAndSortWithinPartitions(new RangePartitioner(3, r)).keys().glom().collect();
    },
    answer: [
      [1, 2, 3],
      [4, 5],
      [6, 7],
    ],
  },
  {
    name: "rightOuterJoin",
    async run(sc) {
      const b = sc.parallelize(["dog", "salmon", "salmon", "rat", "elephant"], 3).keyBy((s) => s.length),
        d = sc
          .parallelize(["dog", "cat", "gnu", "salmon", "rabbit", "turkey", "wolf", "bear", "bee"], 3)
          .keyBy((s) => s.length);
      const all = await b.rightOuterJoin(d).collect();
      return [all.length, sorted(all.filter((x) => x[0] === 4))];
    },
    answer: [
      16,
      [
        [4, [null, "bear"]],
        [4, [null, "wolf"]],
      ],
    ],
  },
  {
    name: "sortBy",
    async run(sc) {
      const y = sc.parallelize([5, 7, 1, 3, 2, 1]);
      return [await y.sortBy((c) => c, true).collect(), await y.sortBy((c) => c, false).collect()];
    },
    answer: [
      [1, 1, 2, 3, 5, 7],
      [7, 5, 3, 2, 1, 1],
    ],
  },
  {
    name: "sortByKey",
    run: (sc) =>
      sc
        .parallelize(["dog", "cat", "owl", "gnu", "ant"], 2)
        .zip(sc.parallelize(range(1, 6), 2))
        .sortByKey(false)
        .collect(),
    answer: [
      ["owl", 3],
      ["gnu", 4],
      ["dog", 1],
      ["cat", 2],
      ["ant", 5],
    ],
  },
  {
    name: "subtract",
    run: async (sc) =>
      sorted(
        await sc
          .parallelize(range(1, 10), 3)
          .subtract(sc.parallelize(range(1, 4), 3))
          .collect(),
      ),
    answer: [4, 5, 6, 7, 8, 9],
  },
  {
    name: "subtractByKey",
    run: (sc) =>
      sc
        .parallelize(["dog", "tiger", "lion", "cat", "spider", "eagle"], 2)
        .keyBy((s) => s.length)
        .subtractByKey(sc.parallelize(["ant", "falcon", "squid"], 2).keyBy((s) => s.length))
        .collect(),
    answer: [[4, "lion"]],
  },
  {
    name: "take-of-5000-partitions",
    async run(sc) {
      const got = await sc.parallelize(range(1, 10001), 5000).take(100);
      return [got.length, got[0], got[99]];
    },
    answer: [100, 1, 100],
  },
  {
    name: "takeOrdered",
    run: (sc) => sc.parallelize(["dog", "cat", "ape", "salmon", "gnu"], 2).takeOrdered(2),
    answer: ["ape", "cat"],
  },
  {
    name: "treeAggregate",
    async run(sc) {
      const z = sc.parallelize(range(1, 7), 2),
        max = (a, b) => Math.max(a, b),
        add = (a, b) => a + b;
      return [
        await z.treeAggregate(0, max, add),
        await z.treeAggregate(5, max, add),
        await z.aggregate(5, max, add),
        await z.treeReduce(add),
      ];
    },
    answer: [9, 11, 16, 21],
  },
  {
    name: "union",
    run: (sc) =>
      sc
        .parallelize([1, 2, 3], 1)
        .union(sc.parallelize([5, 6, 7], 1))
        .collect(),
    answer: [1, 2, 3, 5, 6, 7],
  },
  {
    name: "zipPartitions",
    run: (sc) =>
      sc
        .parallelize(range(0, 10), 3)
        .zipPartitions(sc.parallelize(range(10, 20), 3), sc.parallelize(range(100, 110), 3), (a, b, c) =>
          [...a].map((x) => x + " " + b.next().value + " " + c.next().value).reverse(),
        )
        .collect(),
    answer: [
      "2 12 102",
      "1 11 101",
      "0 10 100",
      "5 15 105",
      "4 14 104",
      "3 13 103",
      "9 19 109",
      "8 18 108",
      "7 17 107",
      "6 16 106",
    ],
  },
  {
    name: "zipWithIndex",
    run: (sc) => sc.parallelize(["A", "B", "C", "D"]).zipWithIndex().collect(),
    answer: [
      ["A", 0],
      ["B", 1],
      ["C", 2],
      ["D", 3],
    ],
  },
  {
    name: "zipWithUniqueId",
    run: (sc) => sc.parallelize(range(100, 121), 5).zipWithUniqueId().values().collect(),
    answer: [0, 5, 10, 15, 1, 6, 11, 16, 2, 7, 12, 17, 3, 8, 13, 18, 4, 9, 14, 19, 24],
  },
  {
    name: "captured-counter-stays-zero",
    async run(sc) {
      let counter = 0;
      await sc.parallelize([1, 2, 3, 4, 5]).foreach((x) => {
        counter += x;
      });
      return counter;
    },
    answer: 0,
  },
  {
    name: "accumulator-is-lazy",
    async run(sc) {
      const acc = sc.accumulator(0);
      const r = sc.parallelize([1, 2, 3, 4]).map((x) => {
        acc.add(x);
        return x;
      });
      const before = acc.value;
      await r.count();
      return [before, acc.value];
    },
    answer: [0, 10],
  },
  {
    name: "persist-computes-once",
    async run(sc) {
      const acc = sc.accumulator(0);
      const r = sc
        .parallelize([1, 2, 3, 4], 2)
        .map((x) => {
          acc.add(1);
          return x * x;
        })
        .persist(StorageLevel.DISK_ONLY);
      return [await r.count(), await r.collect(), acc.value];
    },
    answer: [4, [1, 4, 9, 16], 4],
  },
  {
    name: "broadcast",
    async run(sc) {
      const b = sc.broadcast([1, 2, 3]);
      return sc
        .parallelize([0, 2], 2)
        .map((i) => b.value[i])
        .collect();
    },
    answer: [1, 3],
  },
];
