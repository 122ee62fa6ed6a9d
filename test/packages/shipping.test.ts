import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, readdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterEach, describe, expect, it, vi } from "vitest";
import { digestOfPackage } from "../../driver/packages/archives.js";
import { declaredDependencies } from "../../driver/packages/installed.js";
import { lockedVersions } from "../../driver/packages/lock-file.js";
import { Shipper } from "../../driver/packages/shipper.js";
import { slimManifest } from "../../driver/packages/slim-manifest.js";
import { openArchive, writeFiles } from "../../task-handler/packages/archive.js";
import { Layout } from "../../task-handler/packages/layout.js";
import { testFolder } from "../support/programs.js";
import { addOnFor, writeTree } from "./fixtures.js";

afterEach(() => vi.unstubAllEnvs());

function project(files) {
  const folder = realpathSync(testFolder());
  writeTree(folder, files);
  return folder;
}

async function ship(folder: string, name: string, platform = {}, warn = (text: string) => expect.fail(text)) {
  const shipper = new Shipper(
    { cpu: "arm64", nodeMajor: 99, diskMb: 512, hasLayers: false, ...platform },
    warn,
  );
  const { packages } = await shipper.ship({
    used: new Map([[join(folder, "node_modules", name), "map at job.ts:1"]]),
    dependenciesOf: declaredDependencies,
    hasLoadedAddOn: () => false,
  });
  const listed = packages.map(async ({ folder: at, source }) => [
    at.slice(folder.length + "/node_modules/".length),
    source === "layer"
      ? source
      : (await openArchive(Buffer.from(source.bytes), source.digest))!.map(({ path }) => path),
  ]);
  return Object.fromEntries(await Promise.all(listed));
}

describe("an archive", () => {
  it("holds what a task may load, and only the function's add-ons", async () => {
    const names = "LICENSE.md README.md a.d.ts a.js a.js.map data/world.map data/b.wasm".split(" ");
    const folder = project({
      ...Object.fromEntries(names.map((name) => [`node_modules/a/${name}`, ""])),
      "node_modules/a/prebuilds/arm64.node": addOnFor("arm64"),
      "node_modules/a/prebuilds/musl.node": addOnFor("arm64", "libc.musl-aarch64"),
      "node_modules/a/prebuilds/x64.node": addOnFor("x64"),
    });
    expect(await ship(folder, "a")).toEqual({
      a: ["LICENSE.md", "a.js", "data/b.wasm", "data/world.map", "prebuilds/arm64.node"],
    });
  });

  it("is named by its content, wherever that is", () => {
    const [one, same, other] = ["1", "1", "2"].map((text) => digestOfPackage(project({ "data.txt": text })));
    expect([one === same, one === other]).toEqual([true, false]);
  });

  it("is not opened if it is damaged", async () => {
    expect(await openArchive(Buffer.from("not gzip"), "0")).toBeUndefined();
  });

  it("writes nothing outside its folder", () => {
    const folder = testFolder();
    const files = [{ path: "../beside", executable: false, bytes: Buffer.from("") }];
    expect(() => writeFiles(join(folder, "a"), files)).toThrow(/leads outside its folder/);
    expect(() => new Layout(join(folder, "a")).pathOf("/x/../../beside")).toThrow(/leads outside/);
    expect(readdirSync(folder)).toEqual([]);
  });

  it("is refused if the function's disk cannot hold it", async () => {
    const folder = project({
      "node_modules/big/package.json": { name: "big" },
      "node_modules/big/data": Buffer.alloc(3 << 20),
    });
    await expect(ship(folder, "big", { diskMb: 34 })).rejects.toThrow(
      /map at job.ts:1 needs 4 MB.*big takes.*flashover deploy --disk 1024/,
    );
  });

  it("has a small manifest for date-fns, which resolves the same files", () => {
    const original = readFileSync(new URL("../../node_modules/date-fns/package.json", import.meta.url));
    const slim = slimManifest(original);
    expect(slim.length).toBeLessThan(original.length / 10);
    const { exports } = JSON.parse(slim.toString());
    for (const [key, target] of Object.entries(JSON.parse(original.toString()).exports))
      expect(
        exports[key] ?? JSON.parse(JSON.stringify(exports["./*"]).replaceAll("*", key.slice(2))),
      ).toEqual(target);
  });
});

describe("an add-on that was built at installation", () => {
  const built = (addOn: Buffer) =>
    project({
      "node_modules/better-sqlite3/package.json": { name: "better-sqlite3", version: "12.1.0" },
      "node_modules/better-sqlite3/build/Release/a.node": addOn,
      "node_modules/user/package.json": { optionalDependencies: { "better-sqlite3": "12" } },
    });

  it.for([
    ["processor", addOnFor("x64")],
    ["Node", addOnFor("arm64", "node_module_register")],
  ] as const)(
    "is refused on another %s, with the version and the layer that would serve",
    async ([, addOn]) => {
      await expect(ship(built(addOn), "better-sqlite3")).rejects.toThrow(
        /linux-arm64, Node 99.*Install better-sqlite3@13.*layer.*nodejs\/node_modules\/better-sqlite3/,
      );
    },
  );

  it("is left to the function's layers", async () => {
    expect(await ship(built(addOnFor("x64")), "better-sqlite3", { hasLayers: true })).toEqual({
      "better-sqlite3": "layer",
    });
  });

  it("is done without where it is optional", async () => {
    expect(await ship(built(addOnFor("x64")), "user")).toEqual({
      user: ["package.json"],
      "better-sqlite3": ["package.json"],
    });
  });
});

describe.skipIf(process.platform === "win32")("a platform package", () => {
  /** A project on x64, whose `npm` hands out a tarball that is at hand. */
  function withRegistry(lock: (integrity: string) => object) {
    const folder = project({
      "node_modules/fast/package.json": {
        name: "fast",
        optionalDependencies: {
          "fast-linux-x64": "1.0.0",
          "fast-linux-arm64": "1.0.0",
          "fast-linux-arm64-musl": "1.0.0",
        },
      },
      "node_modules/fast-linux-x64/package.json": { cpu: ["x64"] },
      "package/package.json": { os: ["linux"], cpu: ["arm64"] },
      [`package/${"deep/".repeat(25)}fast.node`]: addOnFor("arm64"),
      "bin/npm":
        '#!/bin/sh\n[ "$2" = fast-linux-arm64@1.0.0 ] && cp build.tgz "$npm_config_pack_destination"',
    });
    chmodSync(join(folder, "bin/npm"), 0o755);
    execFileSync("tar", ["czf", "build.tgz", "package"], {
      cwd: folder,
      env: { ...process.env, COPYFILE_DISABLE: "1" },
    });
    const hash = createHash("sha512").update(readFileSync(join(folder, "build.tgz")));
    writeTree(folder, { "package-lock.json": { packages: lock(`sha512-${hash.digest("base64")}`) } });
    vi.stubEnv("PATH", join(folder, "bin") + delimiter + process.env.PATH);
    vi.stubEnv("XDG_CACHE_HOME", join(folder, "cache"));
    return folder;
  }
  const locking = (integrity: string) => ({
    "node_modules/fast-linux-arm64": { version: "1.0.0", integrity },
  });

  it("is fetched for the function in place of the driver's, and kept", async () => {
    const folder = withRegistry(locking);
    const shipped = await ship(folder, "fast");
    expect(Object.keys(shipped)).toEqual(["fast", "fast/node_modules/fast-linux-arm64"]);
    expect(shipped["fast/node_modules/fast-linux-arm64"]).toContain(`${"deep/".repeat(25)}fast.node`);
    rmSync(join(folder, "build.tgz"));
    expect(await ship(folder, "fast")).toEqual(shipped);
  });

  it("is refused if it is not what the lock file says", async () => {
    const folder = withRegistry(() => locking("sha512-AAAA"));
    await expect(ship(folder, "fast")).rejects.toThrow(
      /does not have the integrity that .*package-lock.json gives/,
    );
  });

  it("is warned of if no lock file has it", async () => {
    const warn = vi.fn();
    await ship(
      withRegistry(() => ({})),
      "fast",
      {},
      warn,
    );
    expect(warn.mock.calls).toEqual([
      [expect.stringMatching(/No lock file has the integrity of fast-linux-arm64@1.0.0/)],
    ]);
  });

  it("names the command that failed", async () => {
    const folder = withRegistry(locking);
    rmSync(join(folder, "build.tgz"));
    await expect(ship(folder, "fast")).rejects.toThrow(/See that `npm pack fast-linux-arm64@1.0.0` works/);
  });
});

it.for([
  [
    "pnpm-lock.yaml",
    "packages:\n\n  '@a/b-c@9.0.0':\n    resolution: {integrity: sha512-no}\n\n  '@a/b@1.2.3':\n    resolution: {integrity: sha512-x+/=}\n\nsnapshots:\n\n  '@a/b@1.2.3':\n    optional: true\n",
  ],
  ["yarn.lock", '"@a/b@^1.0.0":\r\n  version "1.2.3"\r\n  integrity sha512-x+/=\r\n\r\n'],
  ["bun.lock", '{ "packages": {\n    "@a/b": ["@a/b@1.2.3", "", { "os": "linux" }, "sha512-x+/="],\n\n} }'],
])("reads an integrity from %s", ([name, text]) => {
  const folder = project({ [name]: text });
  expect(lockedVersions(join(folder, "node_modules/user"), "@a/b")).toEqual([
    { file: join(folder, name), version: "1.2.3", integrity: "sha512-x+/=" },
  ]);
});
