import Module, { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { register as registerCommonJs } from "tsx/cjs/api";
import { register as registerEsm } from "tsx/esm/api";
import { packageFile } from "../../base/package-files.js";

interface Overrides {
  /** A file to load as an ES module, whatever its package says. */
  moduleUrl?: string;
  /** What "flashover" means. */
  libraryUrl?: string;
}

/** The parts of `node:module` that the declarations for Node 20 leave out. */
const loader = Module as unknown as {
  registerHooks?(hooks: object): unknown;
  _resolveFilename(request: string, ...rest: unknown[]): string;
};

/** Must stand alone: Node 20 runs it from its source text, in another thread. */
function resolveWith(
  { moduleUrl, libraryUrl }: Overrides,
  specifier: string,
  context: unknown,
  next: (specifier: string, context: unknown) => unknown,
): unknown {
  if (specifier === moduleUrl) return { url: moduleUrl, format: "module", shortCircuit: true };
  return next(specifier === "flashover" && libraryUrl ? libraryUrl : specifier, context);
}

function overrideResolution(overrides: Overrides): void {
  if (loader.registerHooks) {
    loader.registerHooks({ resolve: resolveWith.bind(null, overrides) });
  } else {
    const hooks = `export const resolve = (${resolveWith.toString()}).bind(null, ${JSON.stringify(overrides)});`;
    Module.register(`data:text/javascript,${encodeURIComponent(hooks)}`);
  }
  if (overrides.libraryUrl === undefined) return;
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = (request, ...rest) =>
    resolveFilename.call(loader, request === "flashover" ? packageFile("dist/index.js") : request, ...rest);
}

function hasLibrary(file: string): boolean {
  try {
    return Boolean(createRequire(file).resolve("flashover"));
  } catch {
    return false;
  }
}

/**
 * Lets this process import and require TypeScript. If `file` has no Flashover installed near it, it gets
 * the one that this command belongs to.
 */
export function enableTypeScript(file: string, { asModule = false, tsconfig = true } = {}): void {
  const moduleUrl = asModule ? pathToFileURL(file).href : undefined;
  const libraryUrl = hasLibrary(file) ? undefined : pathToFileURL(packageFile("dist/index.js")).href;
  // tsx is registered last, so that it wraps these overrides and compiles what they return.
  if (moduleUrl ?? libraryUrl) overrideResolution({ moduleUrl, libraryUrl });
  process.setSourceMapsEnabled(true);
  registerEsm(tsconfig ? {} : { tsconfig });
  registerCommonJs();
}
