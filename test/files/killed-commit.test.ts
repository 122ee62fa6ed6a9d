// Stops a commit at each of its store operations, for good (a kill) or once (a failure).
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { fileSink } from "../../driver/files/plans.js";
import { failure, folderOf, fresh, newRun, put, read, save } from "./harness.js";

const CHANGES = ["put", "link", "copy", "delete", "deleteFolder", "createFolderWith", "deleteEmptyFolder"];

/** A store that does `allowed` operations. With `once` only the next one fails, and otherwise all the rest. */
function stopping(store, allowed, once) {
  const stopped = { ...store, hasStopped: false };
  for (const name of [...CHANGES, "stat", "list", "read"]) {
    stopped[name] = async (...args) => {
      // A delete of several files may be killed between them.
      if (name === "delete" && args[0].length > 1) {
        for (const location of args[0]) await stopped.delete([location]);
        return;
      }
      if (once || CHANGES.includes(name)) allowed--;
      if (once ? allowed !== -1 : allowed >= 0) return store[name](...args);
      stopped.hasStopped = true;
      throw new Error("Stopped.");
    };
  }
  return stopped;
}

function treeOf(folder) {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: "utf8" }) : [];
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(folder, name), "utf8")]));
}
const withoutBackups = (tree) =>
  Object.fromEntries(Object.entries(tree).filter(([name]) => !name.startsWith("_replaced-")));

const cases = {
  "a new folder": {
    options: {},
    before: {},
    parts: [{ "": "a\n" }, { "": "b\n" }],
    after: { "part-00000": "a\n", "part-00001": "b\n", _SUCCESS: "" },
  },
  overwrite: {
    options: { overwrite: true },
    before: { "part-00000": "x\n", "part-00002": "y\n", _SUCCESS: "", _notes: "mine" },
    parts: [{ "": "a\n" }, { "": "b\n" }],
    after: { "part-00000": "a\n", "part-00001": "b\n", _SUCCESS: "", _notes: "mine" },
  },
  "some partitions": {
    options: { overwrite: "partitions", partitionBy: ["k"] },
    before: { "k=1/part-00007": "x\n", "k=2/part-00000": "y\n", _SUCCESS: "" },
    parts: [{ "k=1": "a\n", "k=3": "b\n" }],
    after: { "k=1/part-00000": "a\n", "k=2/part-00000": "y\n", "k=3/part-00000": "b\n", _SUCCESS: "" },
  },
};

describe.each(Object.entries(cases))("a commit to %s", (_, { options, before, parts, after }) => {
  const receipts = () =>
    parts.map((files) => [
      {
        extension: "",
        files: Object.entries(files).map(([folder, text]) => ({
          location: put(fresh(), text),
          folder: folder || undefined,
        })),
      },
    ]);
  async function* stoppedCommits(once) {
    for (let allowed = 0; ; allowed++) {
      const folder = Object.keys(before).length > 0 ? folderOf(before) : fresh();
      const { environment } = newRun();
      const store = stopping(environment.store, allowed, once);
      const plan = fileSink("json", folder, options);
      const error = await plan
        .commit(receipts(), { ...environment, store }, undefined)
        .catch((thrown) => thrown);
      if (!store.hasStopped) return expect(allowed).toBeGreaterThan(4);
      yield { folder, plan, error };
    }
  }

  it("that is killed is whole or refused, and a rerun starts from the old files", async () => {
    let refused = 0;
    for await (const { folder, plan } of stoppedCommits(false)) {
      const { environment } = newRun();
      if (existsSync(join(folder, "_INCOMPLETE"))) {
        refused++;
        const parent = dirname(folder);
        const paths = [
          folder,
          `${folder}/part-*`,
          `${folder}/*`,
          `${parent}/*`,
          `${parent}/*/part-00000`,
          `${parent}/**`,
        ];
        for (const path of [...paths, `${folder}/k=*`, ...(options.partitionBy ? [`${folder}/k=2`] : [])])
          await expect(read("text", path)).rejects.toEqual(failure("BAD_INPUT", /is incomplete/));
        await expect(read("text", parent, { recursive: true })).rejects.toEqual(
          failure("BAD_INPUT", /is incomplete/),
        );
      } else if (JSON.stringify(withoutBackups(treeOf(folder))).includes('"a\\n"')) {
        expect(withoutBackups(treeOf(folder))).toEqual(after);
        continue;
      }
      await plan.prepare(environment);
      expect(withoutBackups(treeOf(folder))).toEqual(before);
      await plan.commit(receipts(), environment, undefined);
      expect(treeOf(folder)).toEqual(after);
    }
    expect(refused).toBeGreaterThan(3);
  });

  it("that fails leaves the old files, or succeeds", async () => {
    for await (const { folder, error } of stoppedCommits(true)) {
      const tree = treeOf(folder);
      // Once the marker is gone the save stands, whatever becomes of the tidying up.
      if (tree["part-00001"] ?? tree["k=3/part-00000"]) expect(withoutBackups(tree)).toEqual(after);
      else expect([tree, error.message]).toEqual([before, "Stopped."]);
    }
  });
});

it("overwrites a finished save whose marker could not be deleted", async () => {
  const folder = folderOf({
    _INCOMPLETE: "This save has finished. Its writer was not allowed to delete this file.\n",
    "part-00001": "old\n",
  });
  expect(await read("text", folder)).toEqual(["old"]);
  await save("text", [["new"]], { overwrite: true }, newRun(), folder);
  expect(treeOf(folder)).toEqual({ "part-00000": "new\n", _SUCCESS: "" });
});

describe("a killed overwrite", () => {
  const killed = () =>
    folderOf({
      _INCOMPLETE: JSON.stringify({
        format: "flashover-commit",
        version: 1,
        id: "0123abcd",
        added: ["part-00000", "part-00001"],
        replaced: ["part-00000", "_SUCCESS"],
      }),
      "_replaced-0123abcd/part-00000": "old\n",
      "_replaced-0123abcd/_SUCCESS": "",
      "part-00000": "new\n",
    });
  const old = { "part-00000": "old\n", _SUCCESS: "" };

  it("is undone by a save without overwrite, which is then refused", async () => {
    const folder = killed();
    await expect(save("text", [["a"]], {}, newRun(), folder)).rejects.toEqual(
      failure("OUTPUT_EXISTS", /already exists/),
    );
    expect(treeOf(folder)).toEqual(old);
  });

  it("is undone though the repair is killed too", async () => {
    for (let allowed = 0, hasStopped = true; hasStopped; allowed++) {
      const [folder, { environment }] = [killed(), newRun()];
      const plan = fileSink("text", folder, { overwrite: true });
      const store = stopping(environment.store, allowed, false);
      await plan.prepare({ ...environment, store }).catch(() => {});
      await plan.prepare(environment);
      expect(withoutBackups(treeOf(folder))).toEqual(old);
      ({ hasStopped } = store);
    }
  });

  it("keeps saves out of its partitions, since undoing it would undo them", async () => {
    await expect(save("text", [["a"]], {}, newRun(), join(killed(), "k=1"))).rejects.toThrow(/is incomplete/);
  });

  it.each([["../other"], ["/other"]])("is not undone by a marker that names %s", async (path) => {
    const folder = killed();
    const marker = JSON.parse(readFileSync(join(folder, "_INCOMPLETE"), "utf8"));
    writeFileSync(join(folder, "_INCOMPLETE"), JSON.stringify({ ...marker, added: [path] }));
    await expect(save("text", [], { overwrite: true }, newRun(), folder)).rejects.toThrow(/damaged/);
  });

  it("of release 0.1 is refused too, but for its new parts", async () => {
    const folder = folderOf({ "part-00000": "old\n", "_incoming-01/part-00000": "new\n" });
    await expect(read("text", folder)).rejects.toEqual(failure("BAD_INPUT", /is incomplete/));
    await expect(read("text", folder, { recursive: true })).rejects.toEqual(
      failure("BAD_INPUT", /is incomplete/),
    );
    expect(await read("text", join(folder, "_incoming-01"))).toEqual(["new"]);
  });
});
