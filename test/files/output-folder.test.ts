import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { fileSink, fileSource } from "../../driver/files/plans.js";
import { attempt, failure, fileOf, folderOf, fresh, namesIn, newRun, put, read, save } from "./harness.js";

describe("committing", () => {
  it("shows only the winners, even if a loser finishes later", async () => {
    const [folder, run] = [fresh(), newRun()];
    const plan = fileSink("text", folder);
    await plan.prepare(run.environment);
    await attempt(plan, ["early loser"], run);
    const winner = await attempt(plan, ["winner"], run);
    expect(existsSync(folder)).toBe(false);
    await plan.commit([[winner]], run.environment);
    await attempt(plan, ["late loser"], run);
    expect(namesIn(folder)).toEqual(["_SUCCESS", "part-00000"]);
    expect(await read("text", folder)).toEqual(["winner"]);
  });

  it("keeps the pieces of a continued partition in order, and together for a checkpoint", async () => {
    const [folder, run] = [fresh(), newRun()];
    const plan = fileSink("object", folder);
    const receipts = await Promise.all([[1], [2], [], [3]].map((records) => attempt(plan, records, run)));
    await plan.commit([receipts.slice(0, 2), [receipts[2]], [receipts[3]]], run.environment);
    expect(namesIn(folder)).toEqual([
      "_SUCCESS",
      "part-00000-c000",
      "part-00000-c001",
      "part-00001",
      "part-00002",
    ]);
    const splits = await fileSource("object", folder, { wholeFiles: true }).splits(run.environment);
    expect(await Promise.all(splits.map((split) => read("object", folder, {}, run, [split])))).toEqual([
      [1, 2],
      [],
      [3],
    ]);
  });

  it("refuses a target that is in use or cannot be made, also one that appears during the job", async () => {
    await expect(save("text", [], {}, newRun(), folderOf({ notes: "x" }))).rejects.toEqual(
      failure("OUTPUT_EXISTS", /overwrite: true/),
    );
    await expect(save("text", [], { overwrite: true }, newRun(), fileOf("x"))).rejects.toEqual(
      failure("OUTPUT_EXISTS", /is a file/),
    );
    await expect(save("text", [], {}, newRun(), join(fileOf("x"), "out"))).rejects.toEqual(
      failure("INVALID_ARGUMENT", /is a file/),
    );

    const [folder, run] = [fresh(), newRun()];
    const plan = fileSink("text", folder);
    await plan.prepare(run.environment);
    put(join(folder, "part-00000"), "theirs");
    await expect(plan.commit([[await attempt(plan, ["ours"], run)]], run.environment)).rejects.toEqual(
      failure("OUTPUT_EXISTS"),
    );
    expect(await read("text", folder)).toEqual(["theirs"]);
  });

  it("never mixes two saves that commit at once", async () => {
    const [folder, run] = [fresh(), newRun()];
    const plan = fileSink("text", folder);
    const [a, b, c] = await Promise.all(["a", "b", "c"].map((line) => attempt(plan, [line], run)));
    const first = plan.commit([[a]], run.environment);
    await expect(plan.commit([[b], [c]], run.environment)).rejects.toEqual(failure("OUTPUT_EXISTS"));
    await first;
    expect(await read("text", folder)).toEqual(["a"]);
  });

  it("takes turns with a save to the same folder through a link", async () => {
    const [parent, run] = [fresh(), newRun()];
    const link = `${parent}-link`;
    mkdirSync(parent, { recursive: true });
    symlinkSync(parent, link);
    const plans = [parent, link].map((folder) => fileSink("text", join(folder, "out"), { overwrite: true }));
    const receipts = await Promise.all(plans.map((plan, n) => attempt(plan, [`save ${n}`], run)));
    await Promise.all(plans.map((plan, n) => plan.commit([[receipts[n]]], run.environment)));
    expect(await read("text", join(parent, "out"))).toEqual(["save 1"]);
  });

  it("can be repeated by a resumed run, from the same receipts, but not by the same try", async () => {
    const [folder, run] = [fresh(), newRun()];
    const plan = fileSink("text", folder);
    const receipts = [[await attempt(plan, ["a"], run)]];
    for (const tryId of ["first", "second"]) {
      const environment = { ...run.environment, tryId };
      await plan.prepare(environment);
      await plan.commit(receipts, environment);
      await expect(plan.prepare(environment)).rejects.toMatchObject({ code: "OUTPUT_EXISTS" });
    }
    expect(await read("text", folder)).toEqual(["a"]);
  });
});

describe("overwrite", () => {
  it("of a job's own input is not applied again by a resumed run", async () => {
    const [folder, run] = [folderOf({ "part-00000": "0\n" }), newRun()];
    const [first, second] = ["first", "second"].map((tryId) => ({
      ...run,
      environment: { ...run.environment, tryId },
    }));
    await save("text", [["1"]], { overwrite: true }, first, folder);
    expect(await read("text", folder, {}, first)).toEqual(["1"]);
    await expect(read("text", folder, {}, second)).rejects.toThrow(/An earlier try of this run overwrote/);
    await save("text", [["2"]], { overwrite: true }, second, folder);
    expect(await read("text", folder, {}, second)).toEqual(["2"]);
  });

  const old = { "part-00000": "old\n", "part-00001.gz": "", ".part-00000.crc": "", _SUCCESS: "" };

  it("deletes only part files and markers, and warns of what stays", async () => {
    const [folder, run] = [
      folderOf({ ...old, "part-00000.bak": "x", README: "x", "sub/part-00000": "x", "k=1/part-00003": "x" }),
      newRun(),
    ];
    await save("text", [["new"]], { overwrite: true }, run, folder);
    expect(namesIn(folder)).toEqual(["README", "_SUCCESS", "part-00000", "part-00000.bak", "sub"]);
    expect(readFileSync(join(folder, "part-00000"), "utf8")).toBe("new\n");
    expect(run.warnings[0]).toMatch(/sub is not a part file/);
  });

  it("deletes the parts of other tools", async () => {
    const names = [
      "part.0.parquet",
      "_metadata",
      "part-0.parquet",
      `${"0f".repeat(16)}-0.parquet`,
      "000000_0",
      "run-1700000000000-part-r-00000",
      "20240325_101500_00012_abcde_bucket-00000.gz",
      "0000_part_00.parquet",
    ];
    const folder = folderOf(Object.fromEntries(names.map((name) => [name, "x"])));
    await save("text", [["new"]], { overwrite: true }, newRun(), folder);
    expect(namesIn(folder)).toEqual(["_SUCCESS", "part-00000"]);
  });

  it.each(["sales.csv", "part-time.txt", "part-1.csv", "data_0.parquet", "k=1/export", "_delta_log/0.json"])(
    "is refused beside %s, and deletes nothing",
    async (name) => {
      const folder = folderOf({ ...old, [name]: "x" });
      const before = namesIn(folder);
      await expect(save("text", [["new"]], { overwrite: true }, newRun(), folder)).rejects.toEqual(
        failure("OUTPUT_EXISTS", /[Cc]hoose another path/),
      );
      expect([namesIn(folder), existsSync(join(folder, name))]).toEqual([before, true]);
    },
  );

  it.each([
    [old, Object.keys(old).sort()],
    [{}, undefined],
  ])("changes nothing if a part cannot be brought in (%#)", async (files, left) => {
    const [folder, run] = [left ? folderOf(files) : fresh(), newRun()];
    const plan = fileSink("text", folder, { overwrite: true });
    const receipts = [[await attempt(plan, ["a"], run)], [await attempt(plan, ["b"], run)]];
    rmSync(receipts[1][0].location);
    await expect(plan.commit(receipts, run.environment)).rejects.toEqual(failure("BLOCK_LOST"));
    expect(existsSync(folder) ? namesIn(folder) : undefined).toEqual(left);
  });
});

describe("arguments", () => {
  it.each([
    [() => fileSource("csv", "a", { delimiter: ";" }), /Did you mean "separator"/],
    [() => fileSource("text", "a", 0), /minPartitions must be an integer/],
    [() => fileSource("csv", "a", { schema: { a: "int" } }), /"number"/],
    [() => fileSource("text", "ftp://host/a"), /Source/],
    [() => fileSource("text", undefined), /Expected a path/],
    [() => fileSink("text", ""), /Expected a path/],
    [() => fileSink("text", "a", { compression: "lzo" }), /"gzip"/],
    [() => fileSink("sequence", "a", { compression: "zstd" }), /"deflate", but/],
    [() => fileSink("csv", "a", { overwrite: "partitions" }), /needs the option partitionBy/],
    [() => fileSink("csv", "a", { partitionBy: [".."] }), /Rename the field/],
    [() => fileSink("parquet", "a", { schema: { a: "decimal(39,0)" } }), /38 digits/],
  ])("are checked at the call (%#)", (call, message) => {
    expect(call).toThrow(failure("INVALID_ARGUMENT", message));
  });
});

it("does not overwrite a partition of a table", async () => {
  const table = folderOf({ "_delta_log/0.json": "{}", "y=1/m=2/part-00007.parquet": "rows" });
  await expect(save("text", [["a"]], { overwrite: true }, newRun(), join(table, "y=1/m=2"))).rejects.toEqual(
    failure("OUTPUT_EXISTS", /is a Delta table/),
  );
  expect(namesIn(join(table, "y=1/m=2"))).toEqual(["part-00007.parquet"]);
});
