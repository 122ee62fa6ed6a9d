// Compiled by types.test.ts, never run. Each expected error must occur, and nothing else may.
import { expectTypeOf } from "vitest";
import {
  type Accumulator,
  type BoundedDouble,
  HashPartitioner,
  Partitioner,
  RangePartitioner,
  type RDD,
  SparkContext,
  StorageLevel,
} from "flashover";

/** The type of an RDD's records, to compare exactly. */
declare function record<T>(rdd: RDD<T>): T;

export async function theFirstExample() {
  const sc = new SparkContext({ appName: "words" });
  const stop = new Set(["the", "of"]);
  const top = await sc
    .textFile("s3://corpus/books/*.txt.gz")
    .flatMap((line) => line.split(" "))
    .filter((word) => !stop.has(word))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .top(10, (a, b) => a[1] - b[1]);
  await sc.stop();
  expectTypeOf(top).toEqualTypeOf<[string, number][]>();
}

await using sc = new SparkContext();
const numbers = sc.parallelize([1, 2, 3]);
const words = sc.parallelize(["a", "b"]);
const counts = sc.parallelize([
  ["a", 1],
  ["b", 2],
]);
const flags = words.map((word) => [word, word === "a"]);

// Literals widen, and array literals become tuples.
expectTypeOf(record(numbers)).toEqualTypeOf<number>();
expectTypeOf(record(words)).toEqualTypeOf<string>();
expectTypeOf(record(counts)).toEqualTypeOf<[string, number]>();
expectTypeOf(record(flags)).toEqualTypeOf<[string, boolean]>();
expectTypeOf(record(words.map(() => 1))).toEqualTypeOf<number>();
expectTypeOf(record(words.map((word) => [word, [1, word]]))).toEqualTypeOf<[string, [number, string]]>();
expectTypeOf(record(words.map((word) => word.split("")))).toEqualTypeOf<string[]>();
expectTypeOf(record(words.map((word) => ({ word, n: 1 })))).toEqualTypeOf<{ word: string; n: number }>();
expectTypeOf(record(words.flatMap((word) => [[word, 1]]))).toEqualTypeOf<[string, number]>();
expectTypeOf(record(words.flatMap((word) => (word ? [[word, 1]] : [])))).toEqualTypeOf<[string, number]>();
expectTypeOf(record(words.keyBy((word) => [word, 0]))).toEqualTypeOf<[[string, number], string]>();
expectTypeOf(record(counts.mapValues((n) => [n, 1]))).toEqualTypeOf<[string, [number, number]]>();
expectTypeOf(record(counts.mapValues(() => 1))).toEqualTypeOf<[string, number]>();
expectTypeOf(record(words.map((word) => word.match(/a/)))).toEqualTypeOf<RegExpMatchArray | null>();
expectTypeOf(record(words.map((word): unknown => JSON.parse(word)))).toEqualTypeOf<unknown>();
expectTypeOf(record(words.map(parseInt))).toEqualTypeOf<number>();
expectTypeOf(record(words.map((word) => JSON.parse(word)))).toBeAny();

// Also where the RDD is an argument, and the compiler has expectations of it.
const joined = counts.join(words.map((word) => [word, [1, word]]));
expectTypeOf(record(joined)).toEqualTypeOf<[string, [number, [number, string]]]>();
const zipped = numbers.zip(words.map((word) => [word, 1]));
expectTypeOf(record(zipped)).toEqualTypeOf<[number, [string, number]]>();
export const coloured: RDD<[string, "red" | "green"]> = words.map((word) => [word, "red"]);

// Promises are awaited, and any iterable will do.
expectTypeOf(record(words.map(async (word) => word.length, { concurrency: 4 }))).toEqualTypeOf<number>();
expectTypeOf(record(words.map(async (word) => [word, 1]))).toEqualTypeOf<[string, number]>();
expectTypeOf(record(words.flatMap(async (word) => new Set(word)))).toEqualTypeOf<string>();
const measured = words.mapPartitions(async function* (each) {
  for (const word of each) yield [word, word.length];
});
expectTypeOf(record(measured)).toEqualTypeOf<[string, number]>();
expectTypeOf(record(numbers.union(words))).toEqualTypeOf<number | string>();
expectTypeOf(record(numbers.union(words).filter((x) => typeof x === "string"))).toEqualTypeOf<string>();

// Pairs.
expectTypeOf(record(counts.keys())).toEqualTypeOf<string>();
expectTypeOf(record(counts.groupByKey())).toEqualTypeOf<[string, Iterable<number>]>();
expectTypeOf(record(counts.join(flags))).toEqualTypeOf<[string, [number, boolean]]>();
expectTypeOf(record(counts.leftOuterJoin(flags))).toEqualTypeOf<[string, [number, boolean | null]]>();
expectTypeOf(record(counts.rightOuterJoin(flags, 2))).toEqualTypeOf<[string, [number | null, boolean]]>();
expectTypeOf(record(counts.fullOuterJoin(flags))).toEqualTypeOf<[string, [number | null, boolean | null]]>();
expectTypeOf(record(counts.cogroup(flags, counts))[1]).toEqualTypeOf<
  [Iterable<number>, Iterable<boolean>, Iterable<number>]
>();
expectTypeOf(record(counts.foldByKey(0, (a, b) => a + b))).toEqualTypeOf<[string, number]>();
const lists = counts.aggregateByKey(
  [] as number[],
  (list, n) => [...list, n],
  (a, b) => a.concat(b),
);
expectTypeOf(record(lists)).toEqualTypeOf<[string, number[]]>();
const sums = counts.combineByKey(
  (n) => [n, 1],
  ([sum, count], n) => [sum + n, count + 1],
  (a, b) => [a[0] + b[0], a[1] + b[1]],
);
expectTypeOf(record(sums)[1][0]).toEqualTypeOf<number>();
expectTypeOf(record(words.map((word) => [word, 1] as const).keys())).toEqualTypeOf<string>();
expectTypeOf(record(numbers.zipPartitions(words, (a, b) => [[...a].length + [...b].join()]))).toBeString();

// Reducers may return tuples, and a flatMap's pairs may come from an inner map.
const rows = sc.parallelize([{ user: "ann", n: 1, tags: ["a"] }]);
const parts = rows.map((r) => [r.user, [r.n, 1]]);
const means = parts.reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]]);
expectTypeOf(record(means)).toEqualTypeOf<[string, [number, number]]>();
const local = await parts.reduceByKeyLocally(([a, m], [b, n]) => [a + b, m + n]);
expectTypeOf(local).toEqualTypeOf<Map<string, [number, number]>>();
parts.foldByKey([0, 0], (a, b) => [a[0] + b[0], a[1] + b[1]]);
const zero: [number, string] = [0, ""];
const folded = await words.aggregate(
  zero,
  ([n, all], word) => [n + 1, all + word],
  (a, b) => [a[0] + b[0], a[1] + b[1]],
);
expectTypeOf(folded).toEqualTypeOf<[number, string]>();
const tagged = rows.flatMap((r) => r.tags.map((t) => [t, 1])).reduceByKey((a, b) => a + b);
expectTypeOf(record(tagged)).toEqualTypeOf<[string, number]>();
const links = rows.flatMap(async (r) => r.tags.map((t) => [t, r.user])).groupByKey();
expectTypeOf(record(links)).toEqualTypeOf<[string, Iterable<string>]>();
// @ts-expect-error -- the reducer must keep the tuple's shape
parts.reduceByKey((a, b) => [a[0] + b[0]]);

// Such records still pass for arrays, and other results of flatMap keep their types.
export const cells: RDD<(string | number)[]> = rows.flatMap((r) => r.tags.map((t) => [t, r.n, 1]));
export const table: string[][] = await rows.flatMap((r) => r.tags.map((t) => [t, r.user])).collect();
await rows.flatMap<string[]>((r) => r.tags.map((t) => [t, t])).reduce((a, b) => a.concat(b));
expectTypeOf(record(rows.flatMap((r) => r.tags.map((t) => t.split(""))))).toEqualTypeOf<string[]>();
expectTypeOf(record(rows.flatMap((r) => r.tags.map(() => 1)))).toEqualTypeOf<number>();
export const parsed = words.flatMap((word) => JSON.parse(word)) as RDD<{ id: number }>;
export function expand<T, U>(rdd: RDD<T>, f: (record: T) => U[]): RDD<U> {
  return rdd.flatMap((each) => f(each).map((part) => part));
}

class ByLength extends Partitioner<string> {
  numPartitions = 2;
  getPartition(key: string) {
    return key.length % 2;
  }
}
for (const partitioner of [new ByLength(), new HashPartitioner(2), new RangePartitioner(2, counts)]) {
  expectTypeOf(record(counts.partitionBy(partitioner))).toEqualTypeOf<[string, number]>();
}
expectTypeOf(record(flags.join(counts, counts.partitioner))).toEqualTypeOf<[string, [boolean, number]]>();
counts.partitionBy({ numPartitions: 2, getPartition: (key) => key.length % 2 });

// Actions and shared variables.
expectTypeOf(await counts.collectAsMap()).toEqualTypeOf<Map<string, number>>();
expectTypeOf(await words.countByValue()).toEqualTypeOf<Map<string, number>>();
expectTypeOf(await counts.lookup("z")).toEqualTypeOf<number[]>();
expectTypeOf(await numbers.fold(0, (a, b) => a + b)).toEqualTypeOf<number>();
expectTypeOf(await numbers.histogram(2)).toEqualTypeOf<[number[], number[]]>();
expectTypeOf(await numbers.histogram([0, 1])).toEqualTypeOf<number[]>();
expectTypeOf(await numbers.sumApprox(10)).toEqualTypeOf<BoundedDouble>();
expectTypeOf(numbers.persist(StorageLevel.DISK_ONLY)).toEqualTypeOf<RDD<number>>();
expectTypeOf(sc.broadcast(new Map([["a", 1]])).value).toEqualTypeOf<Map<string, number>>();
expectTypeOf(sc.accumulator(0)).toEqualTypeOf<Accumulator<number>>();
expectTypeOf(sc.collectionAccumulator<string>().value).toEqualTypeOf<string[]>();
expectTypeOf(sc.accumulator("", { add: (a, b) => a + b }).value).toEqualTypeOf<string>();
for await (const word of words.toLocalIterator()) expectTypeOf(word).toEqualTypeOf<string>();

/** The user's own generic code compiles too. */
export function tally<T>(rdd: RDD<T>): RDD<[T, number]> {
  return rdd.map((each) => [each, 1]).reduceByKey((a, b) => a + b);
}
export function apply<T, U>(records: T[], f: (record: T) => U): RDD<U> {
  return sc.parallelize(records).map(f);
}
export const wider: RDD<string | number> = words;

// @ts-expect-error -- not pairs
numbers.reduceByKey((a, b) => a + b);
// @ts-expect-error -- not pairs
words.keys();
// @ts-expect-error -- arrays of any length are not pairs
words.map((word) => word.split("")).groupByKey();
// @ts-expect-error -- nor are triples
words.map((word) => [word, 1, 2]).countByKey();
// @ts-expect-error -- the other side is not pairs
counts.join(words);
// @ts-expect-error -- the keys can never match
counts.join(numbers.map((n) => [n, n]));
// @ts-expect-error -- not numbers
await words.sum();
// @ts-expect-error -- not numbers
await counts.stats();
// @ts-expect-error -- a key of another type
await counts.lookup(1);
// @ts-expect-error -- a reducer may not be async
counts.reduceByKey(async (a, b) => a + b);
// @ts-expect-error -- a comparator returns a number
await numbers.top(1, (a, b) => a < b);
// @ts-expect-error -- a callback gets no index
numbers.map((n: number, index: number) => n + index);
// @ts-expect-error -- not an iterable
numbers.flatMap((n) => n);
// @ts-expect-error -- the missing side may be null
counts.leftOuterJoin(counts).mapValues(([a, b]) => a + b);
// @ts-expect-error -- a partitioner of strings
numbers.map((n) => [n, n]).partitionBy(new ByLength());
// @ts-expect-error -- no such level
numbers.persist("MEMORY");
// @ts-expect-error -- no such option
new SparkContext({ maxConcurency: 2 });
// @ts-expect-error -- only numbers add up by themselves
sc.accumulator("");
// @ts-expect-error -- the driver reads it, and nobody sets it
sc.accumulator(0).value = 1;
