import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, it } from "vitest";

const root = fileURLToPath(new URL("../..", import.meta.url));
const read = (path) => readFileSync(join(root, path), "utf8");
const { dependencies, devDependencies } = JSON.parse(read("package.json"));
const ranges = { ...devDependencies, ...dependencies };

const SOURCE = ["base", "driver", "formats", "infra", "shuffle", "store", "task-handler"];
/** Subpaths that their packages document as entries. */
const PUBLIC_ENTRY = /^(aws-cdk-lib\/aws-[\w-]+|preact\/hooks|tsx\/(cjs|esm)\/api)$/;
const DEEP_PATH = /^(@[\w.-]+\/[\w.-]+|\w[\w.-]*)\/./;

it("imports a private file only from a package that is pinned exactly", () => {
  const imports = SOURCE.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: "utf8" }).map((name) => join(folder, name)),
  )
    .filter((file) => /\.tsx?$/.test(file))
    .flatMap((file) =>
      ts
        .preProcessFile(read(file), true, true)
        .importedFiles.map(({ fileName }) => ({ file, path: fileName })),
    );
  expect(imports.length).toBeGreaterThan(0);
  const unpinned = imports.filter(({ path }) => {
    const name = DEEP_PATH.exec(path)?.[1];
    return name && !PUBLIC_ENTRY.test(path) && !/^\d+\.\d+\.\d+$/.test(ranges[name]);
  });
  expect(unpinned).toEqual([]);
});

it("keeps the AWS clients on one version", () => {
  const clients = Object.keys(ranges).filter((name) => name.startsWith("@aws-sdk/client-"));
  const { packages } = JSON.parse(read("package-lock.json"));
  expect(new Set(clients.map((name) => ranges[name])).size).toBe(1);
  expect(new Set(clients.map((name) => packages[`node_modules/${name}`].version)).size).toBe(1);
});
