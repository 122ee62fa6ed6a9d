import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { withoutRecords } from "../../base/culprit.js";
import { range, sharedFolder } from "../api/harness.js";
import { tamperedContext } from "../support/tampering.js";

const folder = sharedFolder();
// With a time limit, as on Lambda, batches are cut into slices.
const sc = tamperedContext(
  { master: "local[1]", progress: false, maxAttempts: 1, taskTimeoutSeconds: 600 },
  (_request, send) => send(),
);
afterAll(() => sc.stop());

function file(name, lines) {
  writeFileSync(join(folder, name), lines.join("\n"));
  return join(folder, name);
}
const messageOf = (action) => action.then(expect.unreachable, (error) => error.message);
const refuse = (isBad) => (isBad ? null.field : true);

describe("the error of a function shows", () => {
  it("the record that it was given, and the line that this came from, in any split", async () => {
    const path = file("numbers.txt", range(1, 30_001));
    const rows = sc.textFile(path, 3).flatMap((line) => [{ n: Number(line) }]);
    const message = await messageOf(rows.filter((row) => refuse(row.n === 29_000)).count());
    expect(message).toContain(`\n  Record: { n: 29000 }\n  From: ${path}, line 29000\n  (stage`);
    expect(withoutRecords(message)).not.toContain("{ n:");
  });

  it("the right one of many calls under way, and says that only some fields were read", async () => {
    const path = file("rows.csv", ["id,note", ...range(0, 50).map((id) => `${id},x`)]);
    const calls = sc.csvFile(path).map(async (row) => refuse(row.id === "7"), { concurrency: 20 });
    expect(await messageOf(calls.count())).toContain(
      `Record: { id: '7' }\n  From: ${path}, line 9\n  The job reads only the fields that it uses (id)`,
    );
  });

  const dropsOdd = (n) => refuse(n % 2 === 1) && n;
  it.each([
    ["an async step", (rdd) => rdd.filter(async (n) => n % 2 === 0, { concurrency: 8 }), undefined],
    ["an async flatMap", (rdd) => rdd.flatMap(async (n) => [0, n, 0], { concurrency: 8 }), undefined],
    ["a step that drops records", (rdd) => rdd.map(dropsOdd, { tolerate: 99 }), undefined],
    ["a filter, in a step with a policy", (rdd) => rdd.filter((n) => n % 2 === 0), { tolerate: 0 }],
  ])("the line after %s", async (_name, before, options) => {
    const path = file("hundred.txt", range(1, 101));
    const failing = before(sc.textFile(path, 1).map(Number)).map((n) => refuse(n === 78), options);
    expect(await messageOf(failing.count())).toContain(`From: ${path}, line 78\n`);
  });

  it("the line past blank ones, and no line that it would have to guess", async () => {
    const json = sc.jsonFile(file("gaps.jsonl", ["1", "", "", "2", "3"]), 1);
    expect(await messageOf(json.map((n) => refuse(n === 2)).count())).toContain("gaps.jsonl, line 4\n");
    const csv = sc.csvFile(file("quoted.csv", ["id,note", '1,"a', 'b"', "2,c", ""]), 1);
    expect(await messageOf(csv.map((row) => refuse(row.id === "2")).count())).toContain(
      "quoted.csv, record 2 of those that begin at line 2\n",
    );
  });

  it("the number of a record in a file without lines", async () => {
    await sc.range(0, 3000, 1, 1).saveAsObjectFile(join(folder, "objects"));
    const numbers = sc.objectFile(join(folder, "objects"), 1);
    expect(await messageOf(numbers.map((n) => refuse(n === 2500)).count())).toMatch(
      /part-00000, record 2501\n/,
    );
  });

  const numbers = sc.range(0, 9, 1, 1);
  it.each([
    ["reduce", () => numbers.reduce((a, b) => refuse(b === 5) && a), "5"],
    ["aggregate", () => numbers.aggregate(0, (a, b) => refuse(b === 5) && a, Math.max), "5"],
    [
      "reduceByKey",
      () =>
        numbers
          .keyBy(() => "k")
          .reduceByKey((a, b) => refuse(b === 5) && a)
          .count(),
      "[ 'k', 5 ]",
    ],
    ["sortBy", () => numbers.sortBy((n) => refuse(n === 5)).count(), "5"],
    ["a key function of top", () => numbers.top(1, (n) => refuse(n === 5)), "5"],
    ["a comparator", () => sc.parallelize([5, 5], 1).max((a, b) => refuse(a === b)), "[ 5, 5 ]"],
  ])("the record for %s", async (_name, action, record) => {
    expect(await messageOf(action())).toContain(`\n  Record: ${record}\n`);
  });

  it("a large record shortened to one line", async () => {
    const large = numbers.map(() => ({
      error: new Error("a\nb"),
      text: "x".repeat(1e6),
      list: range(0, 1e4),
    }));
    const lines = (await messageOf(large.map(refuse).count())).split("\n");
    expect([lines.length, lines[1].length]).toEqual([3, "  Record: ".length + 401]);
  });
});
