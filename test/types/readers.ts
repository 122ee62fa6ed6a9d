// Compiled by types.test.ts, never run.
import { expectTypeOf } from "vitest";
import type { RDD, SparkContext } from "flashover";

declare function record<T>(rdd: RDD<T>): T;

export function withPath(sc: SparkContext, unknown: boolean) {
  expectTypeOf(record(sc.textFile("a", { withPath: true }))).toEqualTypeOf<[string, string]>();
  expectTypeOf(record(sc.textFile("a", { withPath: false }))).toEqualTypeOf<string>();
  expectTypeOf(record(sc.jsonFile<number>("a", { withPath: true }))).toEqualTypeOf<[string, number]>();
  expectTypeOf(record(sc.csvFile("a", { withPath: true }))).toEqualTypeOf<[string, Record<string, string>]>();
  expectTypeOf(record(sc.csvFile("a", { withPath: true, schema: { n: "number" } }))).toEqualTypeOf<
    [string, { n: number }]
  >();
  expectTypeOf(record(sc.parquetFile<{ n: 1 }>("a", { withPath: true, columns: ["n"] }))).toEqualTypeOf<
    [string, { n: 1 }]
  >();
  expectTypeOf(record(sc.sequenceFile<1, 2>("a", { withPath: true }))).toEqualTypeOf<[string, [1, 2]]>();
  // @ts-expect-error The type of the records would not be known.
  sc.textFile("a", { withPath: unknown });
}
