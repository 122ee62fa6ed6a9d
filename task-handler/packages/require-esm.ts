import Module, { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const { cache } = createRequire(import.meta.url);

/**
 * Lambda may turn off Node's `require` of ES modules. So each ES module over which `load` fails is imported,
 * and put where `require` finds it, before another try.
 */
export async function withRequiredEsm(load: () => unknown): Promise<void> {
  for (;;) {
    try {
      await load();
      return;
    } catch (error) {
      const file = /^require\(\) of ES Module (.+?) (?:from .+ )?not supported/.exec(
        error instanceof Error ? error.message : "",
      )?.[1];
      if (!file || cache[file]) throw error;
      const namespace = (await import(pathToFileURL(file).href)) as Record<string, unknown>;
      const exports =
        namespace["module.exports"] ??
        ("default" in namespace ? { ...namespace, __esModule: true } : namespace);
      cache[file] = Object.assign(new Module(file), { filename: file, exports, loaded: true });
    }
  }
}
