// Kills a commit by rename at each of its changes, and then its repair at each of that one's.
import { describe, expect, it } from "vitest";
import { fileSink } from "../../driver/files/plans.js";
import { QuotaError } from "../../store/quota-error.js";
import { failure, newRun } from "./harness.js";

const OUT = "hdfs://cluster/out";

/** A store in a Map, which can only rename. It makes `allowed` changes, and fails `failing` ones after that. */
function environmentOver(files, allowed = Infinity, failing = Infinity) {
  const change = (work) => {
    if (--allowed < 0 && failing-- > 0) throw new Error("Stopped.");
    return work();
  };
  const under = (folder) => [...files.keys()].filter((location) => location.startsWith(`${folder}/`)).sort();
  const stat = (location) =>
    files.has(location) ? { location, size: files.get(location).length } : undefined;
  const store = {
    stat: async (location) => stat(location),
    read: async (location) => Buffer.from(files.get(location)),
    async list(folder, { recursive = false } = {}) {
      const top = (location) => location.split("/", folder.split("/").length + 1).join("/");
      const names = recursive ? under(folder) : [...new Set(under(folder).map(top))];
      return {
        objects: names.flatMap((name) => stat(name) ?? []),
        folders: names.filter((name) => !stat(name)),
      };
    },
    put: async (location, bytes) => void change(() => files.set(location, String(bytes))),
    move: async (from, to) => change(() => files.has(from) && files.set(to, files.get(from)).delete(from)),
    delete: async (locations) => locations.forEach((location) => change(() => files.delete(location))),
    deleteFolder: async (folder) => change(() => under(folder).forEach((location) => files.delete(location))),
  };
  return { ...newRun().environment, store, hasStopped: () => allowed < 0 };
}

const treeOf = (files) =>
  Object.fromEntries(
    [...files].flatMap(([location, text]) =>
      location.startsWith(OUT) && !location.includes("_replaced-")
        ? [[location.slice(OUT.length + 1), text]]
        : [],
    ),
  );

describe.each([
  ["a new folder", {}, ["a", "b"]],
  [
    "parts of the same names",
    { "part-00000": "x", "part-00002": "y", _SUCCESS: "", _notes: "mine" },
    ["a", "b"],
  ],
  ["parts that had no _SUCCESS", { "part-00000": "x" }, ["a"]],
  ["parts, with none", { "part-00000": "x", _SUCCESS: "" }, []],
])("a commit by rename over %s", (_, before, parts) => {
  const plan = fileSink("text", OUT, { overwrite: true });
  const after = {
    ...Object.fromEntries(parts.map((text, index) => [`part-0000${index}`, text])),
    _SUCCESS: "",
    ...(before._notes && { _notes: "mine" }),
  };

  async function* stoppedCommits(failing?) {
    for (let allowed = 0; ; allowed++) {
      const files = new Map(Object.entries(before).map(([name, text]) => [`${OUT}/${name}`, text]));
      const receipts = parts.map((text) => {
        files.set(`hdfs://cluster/.staged/${text}`, text);
        return [{ location: `hdfs://cluster/.staged/${text}`, extension: "" }];
      });
      const environment = environmentOver(files, allowed, failing);
      const error = await plan.commit(receipts, environment, undefined).catch((thrown) => thrown);
      if (!environment.hasStopped()) return expect([error, treeOf(files)]).toEqual([undefined, after]);
      yield { files, error };
    }
  }

  it("that is killed is whole or marked, and is undone though the repair is killed too", async () => {
    let marked = 0;
    for await (const { files } of stoppedCommits()) {
      if (!files.has(`${OUT}/_INCOMPLETE`)) {
        expect([before, after]).toContainEqual(treeOf(files));
        continue;
      }
      marked++;
      for (let allowed = 0, hasStopped = true; hasStopped; allowed++) {
        const copy = new Map(files);
        const repair = environmentOver(copy, allowed);
        await plan.prepare(repair).catch((error) => expect(error.message).toBe("Stopped."));
        const shown = treeOf(copy);
        delete shown._INCOMPLETE;
        // Other tools look for _SUCCESS alone.
        if ("_SUCCESS" in shown) expect([before, after]).toContainEqual(shown);
        await plan.prepare(environmentOver(copy));
        expect(treeOf(copy)).toEqual(before);
        hasStopped = repair.hasStopped();
      }
    }
    expect(marked).toBeGreaterThan(3);
  });

  it("that fails leaves the old files, or succeeds", async () => {
    for await (const { files, error } of stoppedCommits(1))
      expect([treeOf(files), error?.message]).toEqual(error ? [before, "Stopped."] : [after, undefined]);
  });
});

it("does not take a new part for an old one whose backup has gone", async () => {
  const marker = {
    format: "flashover-commit",
    version: 1,
    id: "0123abcd",
    added: ["part-00000"],
    replaced: ["part-00000"],
  };
  const files = new Map([
    [`${OUT}/_INCOMPLETE`, JSON.stringify(marker)],
    [`${OUT}/part-00000`, "new"],
  ]);
  await expect(fileSink("text", OUT).prepare(environmentOver(files))).rejects.toEqual(
    failure("OUTPUT_EXISTS", /cannot be undone/),
  );
});

/** Overwrites a folder with one part. */
function overwrite(files, environment, text, cluster = "hdfs://cluster") {
  files.set(`hdfs://cluster/.staged/${text}`, text);
  const receipts = [[{ location: `${cluster}/.staged/${text}`, extension: "" }]];
  return fileSink("text", `${cluster}/out`, { overwrite: true }).commit(receipts, environment, undefined);
}

const OLD = { "part-00000": "old", _SUCCESS: "" };
const oldOutput = () => new Map(Object.entries(OLD).map(([name, text]) => [`${OUT}/${name}`, text]));

it.each(["hdfs://other:8020", "webhdfs://cluster"])("commits in turn with a save to %s", async (alias) => {
  const files = oldOutput();
  const environment = environmentOver(files);
  const respelt = (value, from, to) => value && JSON.parse(JSON.stringify(value).replaceAll(from, to));
  const store = { ...environment.store };
  for (const name of ["stat", "list", "move", "delete", "deleteFolder"]) {
    store[name] = async (...given) =>
      respelt(
        await environment.store[name](...respelt(given, alias, "hdfs://cluster")),
        "hdfs://cluster",
        alias,
      );
  }
  for (const name of ["read", "put"])
    store[name] = (location, bytes) =>
      environment.store[name](location.replace(alias, "hdfs://cluster"), bytes);
  await Promise.all([
    overwrite(files, environment, "first"),
    overwrite(files, { ...environment, store }, "second", alias),
  ]);
  expect(treeOf(files)).toEqual({ "part-00000": "second", _SUCCESS: "" });
});

describe("a commit that fills a quota", () => {
  function overwriteWithRoomFor(writes, files) {
    const environment = environmentOver(files);
    const { put } = environment.store;
    environment.store.put = (location, bytes) =>
      writes-- > 0 ? put(location, bytes) : Promise.reject(new QuotaError("The quota is exceeded"));
    return overwrite(files, environment, "new");
  }

  it("puts the old files back, if that takes no write", async () => {
    const files = oldOutput();
    await expect(overwriteWithRoomFor(1, files)).rejects.toEqual(failure("STORE_FAILED", /quota raised\.$/));
    expect(treeOf(files)).toEqual(OLD);
  });

  it("names the quota as the remedy if it cannot be undone", async () => {
    await expect(overwriteWithRoomFor(2, oldOutput())).rejects.toEqual(
      failure("STORE_FAILED", /old files are safe in \S+ Have the quota raised/),
    );
  });
});
