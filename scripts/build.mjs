// Bundles the library into dist/ and the self-contained Lambda handler into dist/lambda/.
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");

// Splitting keeps each `import()` (the AWS SDK, file formats) out of a process until it is needed.
const common = {
  absWorkingDir: root,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  logLevel: "warning",
};
const commonJs = { ...common, format: "cjs", splitting: false, packages: "external" };
const timers =
  "setTimeout, clearTimeout, setInterval, clearInterval, setImmediate, clearImmediate, queueMicrotask, performance";
/** Where a program bundles the library with webpack, that replaces each call of an imported `createRequire`. */
const hiddenCreateRequire = {
  name: "hidden-create-require",
  setup(build) {
    const namespace = "hidden";
    build.onResolve({ filter: /^node:module$/, namespace: "file" }, ({ path }) => ({
      path,
      namespace,
      sideEffects: false,
    }));
    build.onLoad({ filter: /./, namespace }, () => ({
      contents: `const modules = process.getBuiltinModule("node:module");
        export default modules;
        export const { builtinModules, createRequire, isBuiltin } = modules;`,
    }));
  },
};

/**
 * esbuild makes a chunk for each set of `import()`s that share some code, and Node is slow to load many files.
 * When each of them also imports `entry`, all that it needs at once becomes one chunk.
 */
const oneChunkFor = (entry) => ({
  name: "one-chunk",
  setup(build) {
    const namespace = "lazy";
    build.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === "dynamic-import" && !resolveDir.includes("node_modules", root.length)
        ? { path: relative(root, join(resolveDir, path)), namespace }
        : undefined,
    );
    build.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: `import "./${entry}"; export * from ${JSON.stringify(`./${path}`)};`,
      resolveDir: root,
    }));
  },
});
const local = { ...common, outdir: dist, packages: "external", plugins: [hiddenCreateRequire] };
const lambda = {
  ...common,
  outdir: join(dist, "lambda"),
  mainFields: ["module", "main"],
  // Bundled CommonJS dependencies load Node's builtins with `require`.
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
};
const storeThreads = {
  "store-thread": "shuffle/spill/store-thread.ts",
  "part-thread": "store/s3/part-thread.ts",
};

for (const name of existsSync(dist) ? readdirSync(dist) : []) {
  if (name !== "types") rmSync(join(dist, name), { recursive: true });
}

await Promise.all([
  build({
    ...local,
    plugins: [...local.plugins, oneChunkFor("driver/index.ts")],
    loader: { ".css": "text", ".html": "text" },
    entryPoints: {
      index: "driver/index.ts",
      cli: "driver/cli/main.ts",
      cdk: "infra/index.ts",
      "cdk-app": "infra/app.ts",
    },
  }),
  build({
    ...local,
    plugins: [...local.plugins, oneChunkFor("task-handler/entries/local.ts")],
    chunkNames: "worker-[name]-[hash]",
    entryPoints: { "local-worker": "task-handler/entries/local.ts" },
  }),
  build({
    ...local,
    chunkNames: "aside-[name]-[hash]",
    entryPoints: { "remove-run": "driver/run/remove-run.ts", ...storeThreads },
  }),
  build({
    ...lambda,
    entryPoints: {
      index: "task-handler/entries/lambda.ts",
      "report-thread": "task-handler/entries/report-thread.ts",
      ...storeThreads,
    },
  }),
  build({
    ...commonJs,
    outfile: join(dist, "index.cjs"),
    entryPoints: ["driver/commonjs.ts"],
    footer: { js: "module.exports = loadLibrary(require, __filename);" },
  }),
  build({
    ...commonJs,
    outfile: join(dist, "in-context.cjs"),
    entryPoints: ["driver/index.ts"],
    // Jest allows no import(), and its fake timers must not stop the scheduler.
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "importMetaUrl" },
    banner: {
      js: `"use strict"; module.exports = (module, require, { ${timers} }) => {
const importMetaUrl = require("node:url").pathToFileURL(__filename).href;`,
    },
    footer: { js: "};" },
  }),
  build({
    absWorkingDir: root,
    bundle: true,
    format: "iife",
    outdir: dist,
    entryPoints: { "ui-page": "driver/ui/page/main.ts" },
  }),
]);
// One character beyond ASCII makes V8 hold, scan and hash a whole script at two bytes a character. esbuild escapes
// those in strings, but not in the documentation comments that it keeps.
for (const file of readdirSync(dist).filter((name) => /^(worker-)?chunk-/.test(name))) {
  const text = readFileSync(join(dist, file), "utf8");
  writeFileSync(
    join(dist, file),
    text.replace(/^ *\/?\*.*/gm, (line) => line.replace(/[\x80-\uffff]/g, "?")),
  );
}
writeFileSync(join(dist, "lambda/package.json"), '{ "type": "module" }\n');
writeFileSync(join(dist, "index.d.cts"), 'export * from "./types/driver/index.js";\n');
