// A task that is cut at the time limit gives what it would have given in one piece.
import { rmSync, writeFileSync } from "node:fs";
import { Agent } from "node:http";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { S3Client } from "@aws-sdk/client-s3";
import { SparkContext } from "flashover";
import _ from "lodash";
import { LRUCache } from "lru-cache";
import { afterAll, describe, expect, it, onTestFinished } from "vitest";
import { z } from "zod";
import { failure, range } from "../api/harness.js";
import { testFolder } from "../support/programs.js";
import { cutEvery, tamperedContext } from "../support/tampering.js";

const quiet = { master: "local[1]", progress: false };
const sc = tamperedContext(quiet, cutEvery(3));
afterAll(() => sc.stop());
let cuts = 0;
sc.on("taskEnd", ({ status }) => (cuts += Number(status === "continued")));

/** Ten records in four invocations. */
async function continued(f) {
  cuts = 0;
  const results = await sc.range(0, 10, 1, 1).map(f).collect();
  expect(cuts).toBe(3);
  return results;
}

describe("captured state is carried:", () => {
  it("a variable, and the place of a /g expression", async () => {
    let total = 0;
    const word = /\w/g;
    const results = await continued((n) => `${(total += n)}${word.exec("abcdefghij")}`);
    expect(results.join()).toBe("0a,1b,3c,6d,10e,15f,21g,28h,36i,45j");
  });

  it("objects that the task made, with their order, sharing and private fields", async () => {
    class Tally {
      static made = 0;
      #count = 0;
      serial = Tally.made++;
      next() {
        return ++this.#count;
      }
    }
    const fixed = { n: 0 };
    const state = { b: 1, tallies: new Map(), bytes: new Uint8Array(1), since: new Date(0) };
    const step = (n) => {
      if (!state.tallies.has(n % 4)) state.tallies.set(n % 4, new Tally());
      delete state.b;
      Object.assign(state, { alias: state.alias ?? fixed, b: 2, last: state.tallies.get(0) });
      state.since.setTime(+state.since + 1);
      const tally = state.tallies.get(n % 4);
      const same = state.last === state.tallies.get(0);
      return [
        tally.serial,
        tally.next(),
        state.alias.n++,
        fixed.n,
        state.bytes[0]++,
        +state.since,
        same,
        Object.keys(state),
      ];
    };
    expect(await continued(step)).toEqual(range(0, 10).map(step));
  });

  it("a memo of promises, whose calls are not made again", async () => {
    const calls = sc.longAccumulator();
    const memo = new Map();
    const lookUp = async (id) => (calls.add(1), { id });
    const results = await continued(async (n) => {
      if (!memo.has(n % 2)) memo.set(n % 2, lookUp(n % 2));
      return (await memo.get(n % 2)).id;
    });
    expect([results.join(""), calls.value]).toEqual(["0101010101", 2]);
  });

  it("an accumulator, whose sum of fractions and whose zero do not show the cuts", async () => {
    const sum = sc.accumulator(0, { zero: 100, add: (a, b) => a + b });
    await continued((n) => sum.add(1 / (n + 3)));
    expect(sum.value).toBe(range(0, 10).reduce((total, n) => total + 1 / (n + 3), 100));
  });
});

describe("a cache keeps its entries:", () => {
  it("in the order of their use, beside those that the driver gave it", async () => {
    const disposed: string[] = [];
    const recent = new LRUCache<string, { hits: number }>({
      max: 3,
      dispose: (_value, key) => void disposed.push(key),
    });
    recent.set("a", { hits: 10 });
    const step = (n) => {
      const key = "abcadbaecd"[n];
      const entry = recent.get(key) ?? { hits: 0 };
      if (entry.hits++ === 0) recent.set(key, entry);
      return `${entry.hits} ${disposed.join("")}`;
    };
    expect(await continued(step)).toEqual(range(0, 10).map(step));
  });

  it("in a memoized function, whose calls are not made again", async () => {
    let next = 0;
    const idOf = _.memoize(async (_key) => next++);
    const keys = ["a", 1, null, "b"];
    expect((await continued((n) => idOf(keys[n % 4]))).join("")).toBe("0123012301");
  });

  it("unless they are a memo's that cannot be carried, which it works out again", async () => {
    const times = _.memoize((factor) => (n) => n * factor);
    expect(await continued((n) => times(n % 2)(n))).toEqual([0, 1, 0, 3, 0, 5, 0, 7, 0, 9]);
  });
});

it("state is carried beside a client that the worker keeps, and a compiled template", async () => {
  const client = new S3Client({ region: "us-east-1" });
  const render = _.template("<%= n %>/<%= of %>");
  const state = { n: 0 };
  const results = await continued(() => render({ of: client.config.serviceId, n: state.n++ }));
  expect(results).toEqual(range(0, 10).map((n) => `${n}/S3`));
});

describe("hidden state is not lost, as its task is kept whole:", () => {
  const whole = (f) => sc.range(0, 10, 1, 1).map(f).collect();

  it("that of a function that a package made", async () => {
    const first = _.once((n) => n);
    expect(await whole((n) => first(n + 1))).toEqual(Array(10).fill(1));
  });

  it("that of a subclass of a cache", async () => {
    class Counting extends LRUCache<string, number> {
      hits = 0;
    }
    const cache = new Counting({ max: 1 });
    expect(await whole(() => Number(cache.has("a")) + cache.hits++)).toEqual(range(0, 10));
  });

  it("half a character in a decoder", async () => {
    const decoder = new TextDecoder();
    const pieces = await whole((n) => decoder.decode(Uint8Array.of(n % 2 ? 0xa9 : 0xc3), { stream: true }));
    expect(pieces.join("")).toBe("ééééé");
  });
});

it("a schema, a client and a memoized function are made again", async () => {
  const Row = z.object({ n: z.number() });
  const client = new S3Client({ region: "us-east-1" });
  const square = _.memoize((n) => n * n);
  let agent;
  const results = await continued((n) => {
    agent ??= new Agent({ maxSockets: 7 });
    return square(Row.parse({ n }).n) + agent.maxSockets + client.config.serviceId;
  });
  expect(results).toEqual(range(0, 10).map((n) => `${n * n + 7}S3`));
});

it("state that cannot be carried keeps a task whole, and at the limit the error names it", async () => {
  let ids;
  const nextId = () => (ids ??= range(0, 1e4).values()).next().value;
  expect(await sc.range(0, 10, 1, 1).map(nextId).collect()).toEqual(range(0, 10));

  const hurried = new SparkContext({ ...quiet, taskTimeoutSeconds: 4, maxAttempts: 1 });
  onTestFinished(() => hurried.stop());
  const slowly = async () => (await new Promise((resolve) => setTimeout(resolve, 10)), nextId());
  await expect(hurried.range(0, 1e4, 1, 1).map(slowly).count()).rejects.toEqual(
    failure("TIMEOUT", /captured variable ids holds .* that the task made.*taskTimeoutSeconds/s),
  );
});

it("a lost block is recomputed with other cuts, and counts as the same", async () => {
  let [records, mapTasks] = [7, 0];
  const recut = tamperedContext(quiet, async (request, send) => {
    const { blocks } = JSON.parse(request.inputs.text).reads[0];
    if (blocks && request.partition === 1 && records === 7) {
      records = 11;
      rmSync(blocks[0].location);
    }
    mapTasks += Number(!blocks);
    return cutEvery(blocks ? 1e9 : records)(request, send);
  });
  onTestFinished(() => recut.stop());
  const seen = [];
  for await (const n of recut.range(0, 30, 1, 1).repartition(3).toLocalIterator()) seen.push(n);
  expect(seen.toSorted((a, b) => a - b)).toEqual(range(0, 30));
  expect(mapTasks).toBe(5 + 3);
});

it("a file that cannot be read within the limit ends in TIMEOUT, and is not continued for ever", async () => {
  const path = join(testFolder(), "big.jsonl.gz");
  writeFileSync(path, gzipSync(`{"slow":"${"x".repeat(70_000)}"}\n`.repeat(400)));
  const setup = () => {
    const { parse } = JSON;
    const nap = new Int32Array(new SharedArrayBuffer(4));
    JSON.parse = (text, reviver) => (
      text.startsWith('{"slow"') && Atomics.wait(nap, 0, 0, 20),
      parse(text, reviver)
    );
  };
  const hurried = new SparkContext({ ...quiet, taskTimeoutSeconds: 2, maxAttempts: 1, setup });
  onTestFinished(() => hurried.stop());
  let invocations = 0;
  hurried.on("taskStart", () => invocations++);
  await expect(hurried.jsonFile(path).count()).rejects.toMatchObject({ code: "TIMEOUT" });
  expect(invocations).toBeLessThan(10);
});
