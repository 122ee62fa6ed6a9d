import { expect, it } from "vitest";
import { contexts } from "./harness.js";

const context = contexts();

it.each([
  ["test", /a/g, (rule) => rule.test("a"), true],
  ["exec", /a/g, (rule) => rule.exec("aaa").index, 0],
  ["replace", /a/y, (rule) => "aaa".replace(rule, "b"), "baa"],
  ["copy", Buffer.alloc(1), (bytes) => (Buffer.of(bytes[0] + 1).copy(bytes), bytes[0]), 1],
  [
    "a view",
    new Uint8Array(1),
    (bytes) => (new DataView(bytes.buffer, bytes.byteOffset).setUint8(0, bytes[0] + 1), bytes[0]),
    1,
  ],
])(
  "each result of a join has its own value, which a function changes with %s",
  async (_name, value, use, each) => {
    const sc = context({});
    const joined = sc
      .parallelize(
        [
          [1, 0],
          [1, 0],
          [1, 0],
        ],
        1,
      )
      .join(sc.parallelize([[1, value]], 1));
    expect(await joined.map(([, [, right]]) => use(right)).collect()).toEqual([each, each, each]);
  },
);
