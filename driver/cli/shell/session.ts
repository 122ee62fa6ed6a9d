import { builtinModules, createRequire } from "node:module";
import { constants, Script } from "node:vm";
import type { Parsed } from "./parse.js";
import { type Hooks, HOOKS, rewriteInput } from "./rewrite.js";

/** A variable of the user's, as closure capture finds it. */
interface Variable {
  value: unknown;
  /** Makes the value again, on a worker. Absent once any variable that it reads has changed. */
  readonly initialiser?: () => unknown;
}

type Outcome = Promise<[value: unknown] | undefined>;

/** Words, other than property names after a dot. */
const WORDS = /(?<![\p{ID_Continue}$]|[^.]\.)[\p{ID_Continue}$]+/gu;

const globals = globalThis as Record<string | symbol, unknown>;

function defineGlobal(name: string, value: unknown): void {
  Object.defineProperty(globalThis, name, { value, writable: true, configurable: true, enumerable: true });
}

/** Replacing one of these would replace it for the library too. Nothing here reads the global `crypto`. */
const RESERVED = new Set(Object.getOwnPropertyNames(globalThis).filter((name) => name !== "crypto"));

function reservedName(name: string): SyntaxError {
  return new SyntaxError(
    `${name} is one of Node's globals, which a declaration at the prompt would replace. Choose another name.`,
  );
}

function importName(namespace: object, from: string, name: string, local: string): unknown {
  // Node cannot see every export of a CommonJS package, such as lodash; those are on its default export.
  const holders = [namespace, Object(Reflect.get(namespace, "default")) as object];
  const holder = holders.find((each) => Object.hasOwn(each, name));
  if (holder === undefined) throw new SyntaxError(`"${from}" has no export named ${name}.`);
  const value: unknown = Reflect.get(holder, name);
  if (RESERVED.has(local) && value !== globals[local]) throw reservedName(local);
  return value;
}

/** Runs inputs in this process's own realm, and keeps what they declare. */
export class Session {
  private readonly variables = new Map<string, Variable>();
  /** V8 forgets the source of a script that nothing holds, and closure capture reads it. */
  private readonly scripts: Script[] = [];

  constructor(file: string, given: Record<string, unknown>) {
    const require = createRequire(file);
    for (const name of builtinModules.filter((each) => /^[a-z]\w*$/.test(each) && !(each in globalThis))) {
      const set = (value: unknown): void => defineGlobal(name, value);
      Object.defineProperty(globalThis, name, { get: () => require(name), set, configurable: true });
    }
    for (const [name, value] of Object.entries({ ...given, require })) defineGlobal(name, value);
    globals[Symbol.for("flashover.shell")] = this.variables;

    // Node warns of the loader option below, which the user neither chose nor can change.
    const emitWarning = process.emitWarning.bind(process) as (warning: unknown, ...rest: unknown[]) => void;
    process.emitWarning = (warning: unknown, ...rest: unknown[]) => {
      if (!String(warning).includes("USE_MAIN_CONTEXT_DEFAULT_LOADER")) emitWarning(warning, ...rest);
    };
  }

  /** Starts the input. Until its first `await`, SIGINT breaks it off. */
  run(input: Parsed, firstLine: number): Outcome {
    const { body, names, imported, functions } = rewriteInput(input);
    const reserved = names.find((name) => RESERVED.has(name) && !imported.includes(name));
    if (reserved) throw reservedName(reserved);
    // The function is called from within the script, as only a script can be interrupted.
    const script = this.compile(`(async (${HOOKS}) => {${body}})(globalThis.${HOOKS})`, firstLine);
    for (const name of names.filter((each) => !RESERVED.has(each))) {
      const isData = Object.getOwnPropertyDescriptor(globalThis, name)?.writable;
      if (!isData) defineGlobal(name, undefined);
    }
    for (const { source, linesBefore } of functions)
      this.compile(source, firstLine + linesBefore).runInThisContext();
    const hooks: Hooks = {
      declared: (ownNames, initialiser) =>
        ownNames.forEach((name) => this.declare(name, initialiser, firstLine)),
      importName,
    };
    Object.defineProperty(globalThis, HOOKS, { value: hooks, configurable: true });
    return script.runInThisContext({ breakOnSigint: true, displayErrors: false }) as Outcome;
  }

  /** What the declared variables hold now. */
  values(): unknown[] {
    return [...this.variables.keys()].map((name) => globals[name]);
  }

  /** Offers the latest result as `_`, unless the user has taken that name. */
  remember(value: unknown): void {
    if (!this.variables.has("_")) defineGlobal("_", value);
  }

  private compile(code: string, firstLine: number): Script {
    const script = new Script(code, {
      filename: "shell",
      lineOffset: firstLine - 1,
      importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    });
    this.scripts.push(script);
    return script;
  }

  private declare(name: string, source: string | undefined, line: number): void {
    const inputs = [...new Set(source?.match(WORDS))]
      .filter((word) => this.variables.has(word) || word === "_")
      .map((word) => [word, word === name ? this.variables.get(name)?.value : globals[word]] as const);
    const script = source === undefined ? undefined : this.compile(`() => (${source})`, line);
    const initialiser = script?.runInThisContext() as Variable["initialiser"];
    this.variables.set(name, {
      value: globals[name],
      get initialiser() {
        return inputs.every(([word, then]) => Object.is(globals[word], then)) ? initialiser : undefined;
      },
    });
  }
}
