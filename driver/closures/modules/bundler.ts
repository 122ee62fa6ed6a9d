import { isAbsolute } from "node:path";
import type { BuildFailure } from "esbuild";
import { FlashoverError, messageOf } from "../../../base/errors.js";
import { BUNDLE_HEADER } from "../../../task-handler/closures/packages.js";
import { sha256 } from "../../../base/digest.js";
import type { BundledModule } from "./packages.js";

export interface Bundle {
  digest: string;
  code: Uint8Array;
}

/** The oldest Node that a worker may run. Newer syntax is lowered. */
const WORKER_TARGET = "node20.19";

const bundles = new Map<string, Promise<Bundle>>();

/** One bundle per module, so that `setup` and every stage share one instance of it in a worker. */
export async function bundleOf(module: BundledModule, step: string): Promise<Bundle> {
  if (!bundles.has(module.name)) bundles.set(module.name, build(module));
  try {
    return await (bundles.get(module.name) as Promise<Bundle>);
  } catch (error) {
    bundles.delete(module.name);
    const reason = (error as Partial<BuildFailure>).errors?.[0]?.text ?? messageOf(error);
    const isNative = reason.includes('".node"');
    throw new FlashoverError(
      "CANNOT_TRAVEL",
      `${step}: ${module.name} cannot be bundled for a worker: ${isNative ? "it has a native add-on" : reason}. ` +
        "Use a package in plain JavaScript or WebAssembly, or do this part of the work on the driver.",
      { cause: error },
    );
  }
}

async function build({ name, specifier, folder }: BundledModule): Promise<Bundle> {
  const { build } = await import("esbuild");
  const target = JSON.stringify(specifier);
  const required = isAbsolute(specifier) ? `export const required = require(${target});` : "";
  const nowhere = `/flashover-bundle/${name}`;
  const { outputFiles } = await build({
    stdin: {
      contents: `import * as imported from ${target}; export { imported }; ${required}`,
      resolveDir: folder,
      sourcefile: "bundle.mjs",
    },
    absWorkingDir: folder,
    bundle: true,
    write: false,
    format: "cjs",
    platform: "node",
    target: WORKER_TARGET,
    // Without this, esbuild adds the "module" condition, and may pick other files than Node did.
    conditions: [],
    // Bundling renames what collides, and packages read `constructor.name`.
    keepNames: true,
    banner: { js: BUNDLE_HEADER + name },
    define: {
      "import.meta.url": JSON.stringify(`file://${nowhere}`),
      __filename: JSON.stringify(nowhere),
      __dirname: '"/flashover-bundle"',
    },
    logLevel: "silent",
  });
  return { digest: sha256(outputFiles[0].contents), code: outputFiles[0].contents };
}
