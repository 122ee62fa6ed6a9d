// Node loads packages itself. esbuild is for the files that it cannot: TypeScript, and the user's own.
import { isBuiltin } from "node:module";
import { dirname } from "node:path";
import type { BuildFailure, Plugin } from "esbuild";
import { sha256 } from "../../../base/digest.js";
import { FlashoverError, messageOf } from "../../../base/errors.js";
import { IMPORT_MARK, REQUIRE_MARK } from "../../../task-handler/protocol/packages.js";
import { packageFolderOf } from "./ownership.js";
import { needsBundle, type ShippedModule } from "./packages.js";

export interface Bundle {
  digest: string;
  code: Uint8Array;
  /** The folders of the packages that it loads. */
  packages: string[];
}

/** The oldest Node that a worker may run. Newer syntax is lowered. */
const WORKER_TARGET = "node20.19";
const BANNER =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

const bundles = new Map<string, Promise<Bundle>>();

export async function bundleOf(module: ShippedModule, step: string): Promise<Bundle> {
  if (!bundles.has(module.name)) bundles.set(module.name, build(module));
  try {
    return await (bundles.get(module.name) as Promise<Bundle>);
  } catch (error) {
    bundles.delete(module.name);
    const reason = (error as Partial<BuildFailure>).errors?.[0]?.text ?? messageOf(error);
    throw new FlashoverError(
      "CANNOT_TRAVEL",
      `${step}: ${module.name} cannot be bundled for a worker: ${reason}. ` +
        "Import it at the top of the file, or install it as a package.",
      { cause: error },
    );
  }
}

/** Leaves packages out, so that the bundle uses the worker's one copy of each. */
function sharePackages(packages: Set<string>): Plugin {
  return {
    name: "share-packages",
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, importer, pluginData }) => {
        if (pluginData === packages || isBuiltin(path)) return undefined;
        const { path: file } = await build.resolve(path, {
          kind,
          resolveDir,
          importer,
          pluginData: packages,
        });
        const folder = packageFolderOf(file);
        if (!folder || needsBundle(file) || file.endsWith(".json")) return undefined;
        packages.add(folder);
        return { path: (kind.startsWith("require") ? REQUIRE_MARK : IMPORT_MARK) + file, external: true };
      });
    },
  };
}

async function build({ name, file }: ShippedModule): Promise<Bundle> {
  const { build } = await import("esbuild");
  const target = JSON.stringify(file);
  const nowhere = `/flashover-bundle/${name}`;
  const packages = new Set<string>();
  const { outputFiles } = await build({
    stdin: {
      contents: `import * as imported from ${target}; export { imported }; export const required = require(${target});`,
      resolveDir: dirname(file),
      sourcefile: "bundle.mjs",
    },
    absWorkingDir: dirname(file),
    bundle: true,
    write: false,
    format: "esm",
    platform: "node",
    target: WORKER_TARGET,
    // Without this, esbuild adds the "module" condition, and may pick other files than Node did.
    conditions: [],
    // Bundling renames what collides, and code may read `constructor.name`.
    keepNames: true,
    banner: { js: BANNER },
    plugins: [sharePackages(packages)],
    define: {
      "import.meta.url": JSON.stringify(`file://${nowhere}`),
      __filename: JSON.stringify(nowhere),
      __dirname: '"/flashover-bundle"',
    },
    logLevel: "silent",
  });
  const code = outputFiles[0].contents;
  return { digest: sha256(code), code, packages: [...packages] };
}
