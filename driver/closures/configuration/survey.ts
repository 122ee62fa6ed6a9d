// Works out how the driver has configured some packages, at this moment.
import { type AccessorName, accessors, type Holder } from "../../../task-handler/packages/accessors.js";
import { evidenceOf } from "../../../task-handler/packages/evidence.js";
import { declaredDependencies, manifestOf } from "../../packages/installed.js";
import { homeOf } from "../modules/ownership.js";
import type { ShippedModule } from "../modules/packages.js";
import { isObject } from "../modules/value-index.js";
import type { Site } from "../program/imports.js";
import { textOf } from "../runtime/scripts.js";
import { stackFrames } from "../runtime/stack.js";
import type { NodeOf } from "../syntax/ast.js";
import { type Address, addressOf } from "./addresses.js";
import { thunkOf, unlessUnknown } from "./arguments.js";
import { kindOf } from "./calls.js";
import { roundsOf } from "./control-flow.js";
import { functionAround, hasRun } from "./has-run.js";
import { KNOWN_PACKAGES, type KnownPackage, type Readable } from "./known-packages.js";
import { quote, type Statement } from "./statements.js";

/** One thing that a worker has to do to its copy of a package. */
export interface Change {
  module: ShippedModule;
  path: string[];
  how: AccessorName | "load" | "call" | "check";
  /** Left out for a setting that is as the package made it. For a call, a function that returns the arguments. */
  value?: [unknown];
  /** The folders of the packages that it changes. */
  affects: string[];
  /** A call that alters what functions passed before it would see. */
  overwrites?: boolean;
  /** It matters only to functions that name the package. */
  needsNaming?: boolean;
  statement?: Statement;
  /** For a call, the object that it is a method of. */
  holder?: Address;
}

export interface Surroundings {
  /** The folders of the packages in use, with their dependencies. */
  closure: ReadonlySet<string>;
  /** The program's functions that the value at hand reaches, and those that `setup` does. */
  functions: readonly object[];
  setupFunctions: readonly object[];
}

/** These change the language itself, for every package. */
const POLYFILLS = /^(reflect-metadata|core-js|temporal-polyfill)$/;
/** Importing one of these reads files, or starts something that belongs to the driver. */
const ACTS_ON_IMPORT =
  /(^|[/@-])(dotenv\w*|register|instrument\w*|auto|init|preload|global-agent|dd-trace|newrelic)([/.@-]|$)/;

const nameOf = ({ packageFolder, packageName }: ShippedModule): string =>
  manifestOf(packageFolder as string).name ?? packageName ?? "";
const knownOf = (module: ShippedModule): KnownPackage => KNOWN_PACKAGES[nameOf(module)] ?? {};

export class Survey {
  readonly changes: Change[] = [];
  /** Statements that may have configured a package in a way that no change carries. */
  readonly doubts: Statement[] = [];
  private readonly roots = new Map<ShippedModule, Address>();
  private readonly read = new Map<unknown, Set<string>>();
  /** The modules whose known settings could be read. */
  private readonly readable = new Set<ShippedModule>();
  private readonly extended = new Set<unknown>();
  private frames: NodeJS.CallSite[] | undefined;

  constructor(
    private readonly statements: readonly Statement[],
    private readonly around: Surroundings,
  ) {
    for (const statement of statements)
      if (statement.kind === "import" || statement.kind === "effect") this.addImport(statement);
    const roots = [...this.roots.values()].filter((root) => this.affects(root).length > 0);
    for (const root of roots) {
      const holders =
        root.path[0] === "imported" || root.at("__esModule").value ? [root.at("default"), root] : [root];
      const found = holders.flatMap((holder) => knownOf(root.module).settings?.(holder) ?? []);
      if (found.length > 0) this.readable.add(root.module);
      for (const readable of found) this.addSetting(readable);
    }
    for (const statement of statements) {
      if (statement.kind === "call") this.addCall(statement);
      else if (statement.kind === "assign" || statement.kind === "fill") this.addAssignment(statement);
    }
    this.addDayjsPlugins(roots);
  }

  /** Those of the packages in use that a change at this address bears on. */
  private affects({ module, value }: Address): string[] {
    const fn = typeof value === "function" ? value : undefined;
    const folders = [module.packageFolder, fn && homeOf(fn)];
    return [...new Set(folders)].filter((folder): folder is string => this.around.closure.has(folder ?? ""));
  }

  /** Those of the packages in use to which a module is a plugin, going by its name and its dependencies. */
  private hostsOf(module: ShippedModule): string[] {
    const name = nameOf(module);
    const dependencies = declaredDependencies(module.packageFolder as string).map(({ folder }) => folder);
    const peers = manifestOf(module.packageFolder as string).peerDependencies ?? {};
    return [...this.around.closure].filter((folder) => {
      const host = manifestOf(folder).name ?? " ";
      if (folder === module.packageFolder || POLYFILLS.test(name) || host in peers) return true;
      return (
        name.startsWith(`${host}-`) ||
        (dependencies.includes(folder) && name.includes(host.split("/").at(-1) as string))
      );
    });
  }

  private addImport(statement: Statement): void {
    const { module, specifier } = statement.target;
    const hosts = this.hostsOf(module);
    const root = hosts.length > 0 ? addressOf({ ...statement.target, path: [] }) : undefined;
    if (!root) return;
    if (!this.roots.has(module)) this.roots.set(module, root);
    // moment-timezone exports moment itself, and a locale registers itself as it loads.
    const home = typeof root.value === "function" ? homeOf(root.value) : undefined;
    const registers =
      (home && home !== module.packageFolder) ||
      (root.path[0] === "required" && /\/locales?\//.test(module.name));
    if (statement.kind !== "effect" && !registers) return;
    if (ACTS_ON_IMPORT.test(specifier.split("node_modules/").at(-1) as string)) return;
    this.changes.push({ module, path: root.path, how: "load", affects: hosts });
  }

  private addSetting({ holder, key, how, portable }: Readable, statement?: Statement): void {
    const keys = this.read.get(holder.value) ?? new Set<string>();
    if (keys.has(key)) return;
    this.read.set(holder.value, keys.add(key));
    const found = accessors[how].read(holder.value as Holder, key);
    const value = portable ? portable(found) : found;
    const isBuiltIn =
      !statement && typeof value === "function" && homeOf(value) === holder.module.packageFolder;
    const affects = this.affects(this.roots.get(holder.module) ?? holder);
    // Loading all of date-fns is not worth it for options that are not set.
    if (
      how === "defaultOptions" &&
      Object.keys(value as object).length === 0 &&
      !this.statements.some(({ target }) => target.path.at(-1) === "setDefaultOptions")
    )
      return;
    this.changes.push({
      module: holder.module,
      path: [...holder.path, key],
      how,
      value: isBuiltIn ? undefined : [value],
      affects,
      statement,
    });
  }

  /** The holder of the member that a statement names, if it is of a package in use. */
  private holderOf({ target, kind }: Statement): Address | undefined {
    const root = this.roots.get(target.module);
    if (!root || this.affects(root).length === 0) return undefined;
    const holder = addressOf(kind === "fill" ? target : { ...target, path: target.path.slice(0, -1) });
    return isObject(holder?.value) ? holder : undefined;
  }

  /** Whether or not it has run, and whatever it assigned, what counts is the value that is there now. */
  private addAssignment(statement: Statement): void {
    const holder = this.holderOf(statement);
    if (!holder) return;
    const object = holder.value as Holder;
    if (statement.kind === "assign") {
      const key = statement.target.path.at(-1) as string;
      const { get, set } = Object.getOwnPropertyDescriptor(object, key) ?? {};
      if (set && !get) this.doubt(statement);
      else this.addSetting({ holder, key, how: "member" }, statement);
    } else {
      for (const [key, value] of Object.entries(object))
        if (![value].flat().some((each) => typeof each === "function" && homeOf(each)))
          this.addSetting({ holder, key, how: "member" }, statement);
    }
  }

  private addCall(statement: Statement): void {
    const { shape, target } = statement;
    const call = statement.node as NodeOf<"CallExpression">;
    const name = target.path.at(-1) ?? "";
    const { covered = [], changesRecords } = knownOf(target.module);
    const kind = this.roots.has(target.module) ? kindOf(statement, knownOf(target.module)) : undefined;
    const holder = kind && this.holderOf(statement);
    if (!holder) return;
    const isKnown = kind === "adding" || kind === "changing";
    // `locale("de")` only chooses, while `locale({ … })` defines.
    const defines =
      isKnown && name === "locale" && call.arguments.some(({ type }) => type === "ObjectExpression");
    if (covered.includes(name) && !defines && (!isKnown || this.readable.has(target.module))) return;
    if (kind === "doubtful") return this.doubt(statement);
    const { setupFunctions } = this.around;
    if ((call.arguments.length === 0 && !/^(en|dis)able/.test(name)) || this.isIn(setupFunctions, statement))
      return;
    // To make an unknown call twice may be an error.
    if (!isKnown && setupFunctions.some((fn) => new RegExp(`\\b${name}\\)?\\(`).test(textOf(fn)))) return;

    const isPlugin = isKnown && name === "extend";
    const rounds = isPlugin ? undefined : roundsOf(statement, this.sources(target.module));
    const thunk = rounds ? undefined : this.argumentsOf(statement);
    const plugin =
      isPlugin && thunk
        ? (thunkOf(shape, call.arguments.slice(0, 1), this.sources(target.module))()[0] as Holder)
        : undefined;
    // dayjs marks a plugin when it installs it.
    const ran = plugin ? plugin.$i === true : this.hasRun({ shape, node: rounds?.loop ?? call });
    if (ran === false || this.extended.has(plugin)) return;
    const calls = rounds?.calls ?? (thunk && [thunk]);
    if (!ran || !calls)
      return isPlugin && call.arguments.length === 1 ? undefined : this.doubt(statement, holder);
    if (plugin) this.extended.add(plugin);
    const affects = this.affects(this.roots.get(target.module) as Address);
    for (const given of calls) {
      this.changes.push({
        module: target.module,
        path: [...holder.path, name],
        how: "call",
        value: [given],
        affects,
        overwrites: kind !== "adding",
        needsNaming: kind !== "adding" && !changesRecords,
        statement,
        holder,
      });
    }
  }

  private sources(configured: ShippedModule): Parameters<typeof thunkOf>[2] {
    return {
      functions: this.around.functions,
      mayCall: (module) => this.hostsOf(module).includes(configured.packageFolder as string),
    };
  }

  private argumentsOf({ shape, node, target }: Statement): (() => unknown[]) | undefined {
    // With a plugin, i18next may fetch its translations.
    const usesPlugin = (other: Statement): boolean =>
      other.target.module === target.module && other.target.path.at(-1) === "use";
    if (nameOf(target.module) === "i18next" && this.statements.some(usesPlugin)) return undefined;
    const given = (node as NodeOf<"CallExpression">).arguments;
    return unlessUnknown(() => thunkOf(shape, given, this.sources(target.module)));
  }

  /** Those that the program installed in a loop or through a helper. */
  private addDayjsPlugins(roots: readonly Address[]): void {
    const exported = [...this.roots.values()].map((root) =>
      root.path[0] === "imported" ? root.at("default") : root,
    );
    const dayjs = exported.find(
      (each) => each.at("isDayjs").value && roots.some(({ module }) => module === each.module),
    );
    for (const { value: plugin } of dayjs ? exported : []) {
      if (typeof plugin !== "function" || Reflect.get(plugin, "$i") !== true || this.extended.has(plugin))
        continue;
      const { module, path } = (dayjs as Address).at("extend");
      this.changes.push({
        module,
        path,
        how: "call",
        value: [[plugin]],
        affects: [module.packageFolder as string],
      });
    }
  }

  private hasRun(site: Site): boolean | undefined {
    return hasRun(site, (this.frames ??= stackFrames(200)));
  }

  private isIn(functions: readonly object[], { shape, node }: Statement): boolean {
    const text = shape.ast.textOf(node);
    return functions.some((fn) => textOf(fn).includes(text));
  }

  /** Notes a statement that cannot be carried. With `holder`, a worker looks whether it has made a difference. */
  doubt(statement: Statement, holder?: Address): void {
    const { functions, setupFunctions } = this.around;
    const travels = functionAround(statement.shape, statement.node.start) && this.isIn(functions, statement);
    if (travels || this.isIn(setupFunctions, statement) || this.hasRun(statement) === false) return;
    this.doubts.push(statement);
    const { module } = statement.target;
    const { evidence } = knownOf(module);
    if (!holder || !evidence) return;
    const value = { expected: evidenceOf(holder.value as Holder, evidence), ...quote(statement) };
    this.changes.push({
      module,
      path: [...holder.path, evidence],
      how: "check",
      value: [value],
      affects: this.affects(holder),
      needsNaming: !knownOf(module).changesRecords,
    });
  }
}
