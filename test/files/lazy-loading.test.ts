import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, it } from "vitest";

const HEAVY = /^(@aws-sdk|hyparquet|fzstd|unbzip2|xxhash|iconv-lite|picomatch|brace-expansion|yauzl)/;

/** The heavy libraries that importing these modules loads at once, without any `import()`. */
async function loadedBy(...entryPoints: string[]) {
  const { metafile } = await build({
    absWorkingDir: fileURLToPath(new URL("../..", import.meta.url)),
    entryPoints,
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
    outdir: "unused",
    write: false,
    metafile: true,
  });
  const reached = new Set(entryPoints);
  for (const module of reached) {
    for (const { path, kind } of metafile.inputs[module]?.imports ?? []) {
      if (kind === "import-statement") reached.add(path);
    }
  }
  return [...new Set([...reached].flatMap((module) => HEAVY.exec(module)?.[0] ?? []))];
}

it("loads a format's library only for a job that needs it", async () => {
  const formats = ["text/text-format", "csv/csv-input", "csv/csv-output", "json/json-format"];
  const plain = formats.map((name) => `formats/${name}.ts`);
  expect(await loadedBy("driver/index.ts", "task-handler/entries/local.ts", ...plain)).toEqual([]);
  expect(await loadedBy("formats/parquet/parquet-output.ts")).toEqual([]);
});
