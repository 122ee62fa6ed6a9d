import { randomBytes } from "node:crypto";
import { expect, it } from "vitest";
import { describeOnBackends } from "../support/targets.js";

const MIB = 2 ** 20;

describeOnBackends("the store", (target) => {
  async function stored(content, name?) {
    const location = target.path(name);
    await target.store.put(location, Buffer.from(content));
    return location;
  }
  async function folderOf(names) {
    const folder = target.path("folder");
    for (let at = 0; at < names.length; at += 20)
      await Promise.all(
        names.slice(at, at + 20).map((name) => target.store.put(`${folder}/${name}`, Buffer.from(name))),
      );
    return folder;
  }
  async function namesIn(folder, options?) {
    const { objects, folders } = await target.store.list(folder, options);
    return [...objects.map(({ location }) => location), ...folders.map((name) => `${name}/`)].map(
      (location) => location.slice(folder.length + 1),
    );
  }

  it("reads ranges, cut short at the end", async () => {
    const location = await stored("0123456789");
    const read = async (options) => String(await target.store.read(location, options));
    expect(await read({})).toBe("0123456789");
    expect(await read({ start: 3 })).toBe("3456789");
    expect(await read({ end: 1 })).toBe("0");
    expect(await read({ start: 2, end: 5 })).toBe("234");
    expect(await read({ start: 8, end: 99 })).toBe("89");
    expect(await read({ start: 4, end: 4 })).toBe("");
    expect(await read({ start: 10, end: 12 })).toBe("");
    expect(await target.store.read(await stored(""), { start: 0, end: 5 })).toHaveLength(0);
  });

  it("tells an object from a folder and from nothing", async () => {
    const folder = await folderOf(["a/b"]);
    expect(await target.store.stat(`${folder}/a/b`)).toMatchObject({ location: `${folder}/a/b`, size: 3 });
    expect(await target.store.stat(`${folder}/a`)).toBeUndefined();
    expect(await target.store.stat(`${folder}/c`)).toBeUndefined();
    expect(await target.store.list(`${folder}/c`)).toEqual({ objects: [], folders: [] });
    await expect(target.store.read(`${folder}/c`)).rejects.toMatchObject({
      code: "NOT_FOUND",
      message: expect.stringContaining(`${folder}/c`),
    });
  });

  it("refuses to read another version", async () => {
    const folder = await folderOf(["a"]);
    const [{ location, version }] = (await target.store.list(folder)).objects;
    expect(await target.store.stat(location)).toMatchObject({ version });
    expect(String(await target.store.read(location, { version }))).toBe("a");
    await target.store.put(location, Buffer.from("other"));
    await expect(target.store.read(location, { start: 1, version })).rejects.toMatchObject({
      code: "INPUT_CHANGED",
    });
  });

  it("shows a large object only once it is closed, and never one that was aborted", async () => {
    const bytes = randomBytes(17 * MIB + 1);
    const folder = target.path();
    const [kept, dropped] = ["kept", "dropped"].map((name) => target.store.create(`${folder}/${name}`));
    for (let at = 0; at < bytes.length; at += 3 * MIB) await kept.write(bytes.subarray(at, at + 3 * MIB));
    await dropped.write(bytes.subarray(0, 9 * MIB));
    expect(await target.store.stat(`${folder}/kept`)).toBeUndefined();
    await Promise.all([kept.close(), dropped.abort()]);
    expect(await namesIn(folder)).toEqual(["kept"]);
    expect((await target.store.read(`${folder}/kept`)).equals(bytes)).toBe(true);
  });

  it("lists one level, every level, or the names with a prefix", async () => {
    const folder = await folderOf(["b", "a/1", "a/deep/2", "ab", "c/3"]);
    await target.store.put(`${folder}-sibling/x`, Buffer.from("x"));
    expect(await namesIn(folder)).toEqual(["ab", "b", "a/", "c/"]);
    expect(await namesIn(folder, { recursive: true })).toEqual(["a/1", "a/deep/2", "ab", "b", "c/3"]);
    expect(await namesIn(folder, { namePrefix: "a" })).toEqual(["ab", "a/"]);
  });

  it("lists, reads, copies and deletes names that need escaping", async () => {
    const names = [
      "a b",
      "a+b",
      "50%25",
      "q?x=1&y#z",
      "<é>'\"",
      "\uff5e",
      "😀",
      "tab\tbell\x07",
      "sub dir+/x",
    ].sort();
    const folder = await folderOf(names);
    expect(await namesIn(folder, { recursive: true })).toEqual(names);
    expect((await namesIn(folder)).at(-1)).toBe("sub dir+/");
    const { objects } = await target.store.list(folder, { recursive: true });
    for (const [index, object] of objects.entries()) {
      await target.store.copy(object, `${object.location}.copy`);
      expect(String(await target.store.read(`${object.location}.copy`))).toBe(names[index]);
    }
    await target.store.delete([...objects.map(({ location }) => location), `${folder}/never there`]);
    expect(await namesIn(folder, { recursive: true })).toEqual(names.map((name) => `${name}.copy`));
  });

  it("lists and deletes a folder of more than a page, and not its sibling", async () => {
    const names = Array.from({ length: target.pageSize + 5 }, (_, index) => String(10_000 + index));
    const folder = await folderOf(names);
    await target.store.put(`${folder}2/x`, Buffer.from("x"));
    expect(await namesIn(folder)).toEqual(names);
    await target.store.deleteFolder(folder);
    expect(await namesIn(folder)).toEqual([]);
    expect(await namesIn(`${folder}2`)).toEqual(["x"]);
  });
});
