// Each operation twice: on an RDD, and on plain arrays. test/spark/pipelines.py has them a third time.
//
// `rdd` gets the call, with `other` as an RDD, `keyOf` to make a key of a number and `idOf` to go back.
// `model` gets all the pairs, with numbers for keys; `modelParts` gets them partition by partition.
import { HashPartitioner } from "flashover";

const add = (a, b) => a + b;
const total = (values) => [...values].reduce(add, 0);
const byPair = (a, b) => a[0] - b[0] || a[1] - b[1];
const same = (a, b) => byPair(a, b) === 0;
const keysOf = (pairs) => [...new Set(pairs.map(([key]) => key))];
const valuesOf = (pairs, key) => pairs.filter(([each]) => each === key).map(([, value]) => value);
const perKey = (pairs, f) => keysOf(pairs).map((key) => [key, f(valuesOf(pairs, key))]);
const unique = (pairs) => pairs.filter((pair, i) => pairs.findIndex((each) => same(each, pair)) === i);
/** Tells apart the sides of a join, and a missing side from a zero. */
const mix = ([a, b]) => (3 * (a ?? 50) + (b ?? 70)) % 101;

export const slices = (items, count) =>
  Array.from({ length: count }, (_, i) =>
    items.slice(Math.floor((i * items.length) / count), Math.floor(((i + 1) * items.length) / count)),
  );

const perRecord = (rdd, f) => ({
  rdd,
  modelParts: (parts, call) => parts.map((part) => part.flatMap((pair) => f(pair, call))),
});
const shuffled = (rdd, model) => ({ rdd, model, gives: "records" });
const join = (name, keepsLeft, keepsRight) =>
  shuffled(
    (rdd, { other, partitions }) => rdd[name](other, partitions).mapValues(mix),
    (pairs, { other }) =>
      keysOf([...pairs, ...other.flat()]).flatMap((key) => {
        const [left, right] = [valuesOf(pairs, key), valuesOf(other.flat(), key)];
        if (left.length === 0 && keepsRight) left.push(null);
        if (right.length === 0 && keepsLeft) right.push(null);
        return left.flatMap((a) => right.map((b) => [key, mix([a, b])]));
      }),
  );
const sorting = (rdd) => ({
  rdd,
  model: (pairs, { n }) => pairs.toSorted((a, b) => (n % 2 === 0 ? byPair(a, b) : byPair(b, a))),
  gives: "order",
});

export const operations = {
  map: perRecord(
    (rdd, { n, keyOf }) => rdd.map(([, v]) => [keyOf((v + n) % 16, v), v]),
    ([, v], { n }) => [[(v + n) % 16, v]],
  ),
  filter: perRecord(
    (rdd, { n }) => rdd.filter(([, v]) => (v + n) % 3 > 0),
    ([k, v], { n }) => ((v + n) % 3 > 0 ? [[k, v]] : []),
  ),
  flatMap: perRecord(
    (rdd) => rdd.flatMap((pair) => Array(pair[1] % 3).fill(pair)),
    (pair) => Array(pair[1] % 3).fill(pair),
  ),
  mapValues: perRecord(
    (rdd, { n }) => rdd.mapValues(async (v) => (v * 7 + n) % 10, { concurrency: n + 1 }),
    ([k, v], { n }) => [[k, (v * 7 + n) % 10]],
  ),
  flatMapValues: perRecord(
    (rdd, { n }) => rdd.flatMapValues((v) => [v, n].slice(v % 3)),
    ([k, v], { n }) => [v, n].slice(v % 3).map((each) => [k, each]),
  ),
  cache: perRecord(
    (rdd) => rdd.cache(),
    (pair) => [pair],
  ),
  mapPartitionsWithIndex: {
    needs: "partitions",
    rdd: (rdd) => rdd.mapPartitionsWithIndex((i, each) => [...each].reverse().map(([k, v]) => [k, v + i])),
    modelParts: (parts) => parts.map((part, i) => part.toReversed().map(([k, v]) => [k, v + i])),
  },
  zipWithUniqueId: {
    needs: "partitions",
    rdd: (rdd) => rdd.zipWithUniqueId().map(([[k], id]) => [k, id]),
    modelParts: (parts) => parts.map((part, p) => part.map(([k], i) => [k, i * parts.length + p])),
  },
  zipWithIndex: {
    needs: "order",
    rdd: (rdd) => rdd.zipWithIndex().map(([[k, v], i]) => [k, v + i]),
    modelParts(parts) {
      let i = 0;
      return parts.map((part) => part.map(([k, v]) => [k, v + i++]));
    },
  },
  union: {
    // Inputs that share a partitioner would be joined by index, but `other` has none.
    rdd: (rdd, { other }) => rdd.union(other),
    modelParts: (parts, { other }) => [...parts, ...other],
  },
  selfUnion: shuffled(
    (rdd) => rdd.union(rdd.filter(([, v]) => v % 2 === 0)),
    (pairs) => [...pairs, ...pairs.filter(([, v]) => v % 2 === 0)],
  ),
  cartesian: shuffled(
    (rdd, { other }) =>
      rdd
        .cartesian(other.coalesce(2))
        .filter(([a, b]) => (a[1] + b[1]) % 4 === 0)
        .map(([a, b]) => [b[0], a[1]]),
    (pairs, { other }) =>
      pairs.flatMap((a) => other.flat().flatMap((b) => ((a[1] + b[1]) % 4 === 0 ? [[b[0], a[1]]] : []))),
  ),
  // Spark groups the partitions of a cached or shuffled RDD by where they are.
  coalesce: shuffled(
    (rdd, { n }) => rdd.coalesce(1 + (n % 4), n >= 4),
    (pairs) => pairs,
  ),
  partitionBy: shuffled(
    (rdd, { partitions = 3 }) => rdd.partitionBy(new HashPartitioner(partitions)),
    (pairs) => pairs,
  ),
  repartitionAndSortWithinPartitions: {
    gives: "partitions",
    rdd: (rdd, { partitions = 3, idOf, keyOf }) =>
      rdd
        .map(([k, v]) => [[idOf(k), v], null])
        .repartitionAndSortWithinPartitions({
          numPartitions: partitions,
          getPartition: ([id]) => id % partitions,
        })
        .map(([[id, v]]) => [keyOf(id, v), v]),
    modelParts: (parts, { partitions = 3 }) =>
      slices([], partitions).map((_, p) =>
        parts
          .flat()
          .filter(([id]) => id % partitions === p)
          .sort(byPair),
      ),
  },
  sortBy: sorting((rdd, { n, partitions, idOf }) =>
    rdd.sortBy(([k, v]) => [idOf(k), v], n % 2 === 0, partitions),
  ),
  sortByKey: sorting((rdd, { n, partitions, idOf, keyOf }) =>
    rdd
      .map(([k, v]) => [[idOf(k), v], null])
      .sortByKey(n % 2 === 0, partitions)
      .map(([[id, v]]) => [keyOf(id, v), v]),
  ),
  distinct: shuffled((rdd, { partitions }) => rdd.distinct(partitions), unique),
  intersection: shuffled(
    (rdd, { other }) => rdd.mapValues((v) => v % 2).intersection(other.mapValues((v) => v % 2)),
    (pairs, { other }) =>
      unique(pairs.map(([k, v]) => [k, v % 2])).filter((a) =>
        other.flat().some(([k, v]) => same(a, [k, v % 2])),
      ),
  ),
  subtract: shuffled(
    (rdd, { other, partitions }) => rdd.mapValues((v) => v % 3).subtract(other, partitions),
    (pairs, { other }) =>
      pairs.map(([k, v]) => [k, v % 3]).filter((a) => !other.flat().some((b) => same(a, b))),
  ),
  subtractByKey: shuffled(
    (rdd, { other, partitions }) => rdd.subtractByKey(other, partitions),
    (pairs, { other }) => pairs.filter(([key]) => !keysOf(other.flat()).includes(key)),
  ),
  reduceByKey: shuffled(
    (rdd, { partitions }) => rdd.reduceByKey(add, partitions),
    (pairs) => perKey(pairs, total),
  ),
  foldByKey: {
    // The zero counts once for each key in each partition.
    ...shuffled((rdd, { n, partitions }) => rdd.foldByKey(n, add, partitions)),
    needs: "partitions",
    modelParts: (parts, { n }) => [
      perKey(
        parts.flatMap((part) => perKey(part, (values) => n + total(values))),
        total,
      ),
    ],
  },
  aggregateByKey: shuffled(
    (rdd, { partitions }) =>
      rdd
        .aggregateByKey(
          [],
          (list, v) => (list.push(v), list),
          (a, b) => (a.push(...b), a),
          partitions,
        )
        .mapValues((list) => list.length + Math.max(...list)),
    (pairs) => perKey(pairs, (list) => list.length + Math.max(...list)),
  ),
  combineByKey: shuffled(
    (rdd, { partitions }) =>
      rdd
        .combineByKey(
          (v) => new Set([v]),
          (set, v) => set.add(v),
          (a, b) => new Set([...a, ...b]),
          partitions,
        )
        .mapValues(total),
    (pairs) => perKey(pairs, (values) => total(new Set(values))),
  ),
  groupByKey: shuffled(
    (rdd, { partitions }) => rdd.groupByKey(partitions).mapValues((vs) => total(vs) + [...vs].length),
    (pairs) => perKey(pairs, (values) => total(values) + values.length),
  ),
  groupBy: shuffled(
    (rdd, { partitions, keyOf }) =>
      rdd.groupBy(([, v]) => keyOf(v % 16, v >> 4), partitions).mapValues((group) => [...group].length),
    (pairs) =>
      perKey(
        pairs.map(([, v]) => [v % 16, 1]),
        total,
      ),
  ),
  cogroup: shuffled(
    (rdd, { other, partitions }) =>
      rdd.cogroup(other, partitions).mapValues((sides) => mix(sides.map(total))),
    (pairs, { other }) =>
      keysOf([...pairs, ...other.flat()]).map((key) => [
        key,
        mix([total(valuesOf(pairs, key)), total(valuesOf(other.flat(), key))]),
      ]),
  ),
  join: join("join", false, false),
  leftOuterJoin: join("leftOuterJoin", true, false),
  rightOuterJoin: join("rightOuterJoin", false, true),
  fullOuterJoin: join("fullOuterJoin", true, true),
  selfJoin: shuffled(
    (rdd, { partitions }) => rdd.join(rdd.reduceByKey(add, partitions)).mapValues(mix),
    (pairs) => pairs.map(([key, v]) => [key, mix([v, total(valuesOf(pairs, key))])]),
  ),
};

const rounded = (numbers) => numbers.map((x) => Math.round(x * 1e4 + 0.123));
const entries = (map, idOf) => [...map].map(([key, value]) => [idOf(key), value]).sort(byPair);
const valuesIn = (pairs) => pairs.map(([, v]) => v);

/** Every program's records are compared. One of these is compared too. */
export const actions = {
  count: { rdd: (rdd) => rdd.count(), model: (pairs) => pairs.length },
  isEmpty: { rdd: (rdd) => rdd.isEmpty(), model: (pairs) => pairs.length === 0 },
  take: {
    needs: "order",
    rdd: (rdd, { n }) => rdd.values().take(3 * n),
    model: (pairs, { n }) => valuesIn(pairs).slice(0, 3 * n),
  },
  top: {
    rdd: (rdd, { n }) => rdd.values().top(n),
    model: (pairs, { n }) =>
      valuesIn(pairs)
        .sort((a, b) => b - a)
        .slice(0, n),
  },
  takeOrdered: {
    rdd: (rdd, { n, idOf }) => rdd.map(([k, v]) => [idOf(k), v]).takeOrdered(n),
    model: (pairs, { n }) => pairs.toSorted(byPair).slice(0, n),
  },
  fold: {
    needs: "partitions",
    rdd: (rdd, { n }) => rdd.values().fold(n, add),
    modelParts: (parts, { n }) => total(valuesIn(parts.flat())) + n * (parts.length + 1),
  },
  treeAggregate: {
    rdd: (rdd, { n }) => rdd.treeAggregate(0, (sum, [, v]) => sum + v, add, 1 + (n % 3)),
    model: (pairs) => total(valuesIn(pairs)),
  },
  stats: {
    async rdd(rdd) {
      const { count, sum, mean, variance, min, max } = await rdd.values().stats();
      return count === 0 ? [] : rounded([count, sum, mean, variance, min, max]);
    },
    model(pairs) {
      const values = valuesIn(pairs);
      const [count, sum] = [values.length, total(values)];
      const variance = total(values.map((v) => (v - sum / count) ** 2)) / count;
      if (count === 0) return [];
      return rounded([count, sum, sum / count, variance, Math.min(...values), Math.max(...values)]);
    },
  },
  histogram: {
    rdd: (rdd, { n }) => rdd.values().histogram([1, 2 + n, 12 + 3 * n]),
    model: (pairs, { n }) => [
      pairs.filter(([, v]) => v >= 1 && v < 2 + n).length,
      pairs.filter(([, v]) => v >= 2 + n && v <= 12 + 3 * n).length,
    ],
  },
  countByKey: {
    rdd: async (rdd, { idOf }) => entries(await rdd.countByKey(), idOf),
    model: (pairs) => perKey(pairs, (values) => values.length).sort(byPair),
  },
  reduceByKeyLocally: {
    rdd: async (rdd, { idOf }) => entries(await rdd.reduceByKeyLocally(add), idOf),
    model: (pairs) => perKey(pairs, total).sort(byPair),
  },
  lookup: {
    rdd: async (rdd, { n, keyOf }) => (await rdd.lookup(keyOf(n, 1))).sort((a, b) => a - b),
    model: (pairs, { n }) => valuesOf(pairs, n).sort((a, b) => a - b),
  },
};
