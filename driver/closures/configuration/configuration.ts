import { sha256 } from "../../../base/digest.js";
import { hasCode } from "../../../base/errors.js";
import type { Setting } from "../../../task-handler/protocol/packages.js";
import type { StepInfo } from "../../events/events.js";
import { closureOf, manifestOf } from "../../packages/installed.js";
import { isFlashoverFile, packageNameOf } from "../modules/ownership.js";
import type { ShippedModule } from "../modules/packages.js";
import { isObject } from "../modules/value-index.js";
import { scriptOf } from "../runtime/scripts.js";
import { quote, type Statement, statementsAbout } from "./statements.js";
import { type Change, Survey } from "./survey.js";

/** What this needs of a capture. */
interface Captured {
  value: { digest: string };
  modules: ShippedModule[];
}

export interface CapturedSetting<Capture>
  extends Omit<Change, "value" | "how">, Pick<Setting, "digest" | "how"> {
  value?: Capture;
}

export interface Configured<Capture> {
  settings: CapturedSetting<Capture>[];
  /** The folders of the packages that were looked at. */
  surveyed: ReadonlySet<string>;
  /** It holds functions of the program or of packages, unlike what Flashover passes for its own operations. */
  isPrograms: boolean;
}

/** A value that is being passed. */
export interface Passing {
  where: StepInfo;
  modules: readonly ShippedModule[];
  /** The program's functions that it reaches. */
  functions(): object[];
  warn(text: string): void;
}

/**
 * Follows how the packages of one context are configured. Every value gets the settings of all the packages that
 * the context has used so far, since a function may meet a package's objects as records without naming it.
 */
export class Configuration<Capture extends Captured> {
  private closure: ReadonlySet<string> = new Set();
  private statements: Statement[] = [];
  private readonly scannedAt = new Set<string>();
  private readonly doubted = new Set<Statement>();
  private readonly primitives = new Map<unknown, Capture>();
  private setup = { functions: [] as object[], packages: new Set<string | undefined>() };

  /** `capture` throws CANNOT_TRAVEL. */
  constructor(private readonly capture: (value: unknown, where: StepInfo) => Capture) {}

  /** Undefined for as long as the context has used no package. */
  now(passing: Passing): Configured<Capture> | undefined {
    const { where, modules } = passing;
    const folders = modules.flatMap((module) => module.packageFolder ?? []);
    const isNew = folders.some((folder) => !this.closure.has(folder));
    if (isNew) this.closure = new Set([...this.closure, ...closureOf(folders).keys()]);
    if (where.name === "setup" && this.setup.functions.length === 0)
      this.setup = { functions: passing.functions(), packages: new Set(folders) };
    if (this.closure.size === 0) return undefined;
    // Listing the scripts takes milliseconds, which a loop of small jobs should not pay each time round.
    if (isNew || !this.scannedAt.has(where.site))
      this.statements = statementsAbout([...this.closure].map(packageNameOf));
    this.scannedAt.add(where.site);

    const functions = passing.functions();
    const isPrograms =
      modules.length > 0 || functions.some((fn) => !isFlashoverFile(scriptOf(fn)?.file ?? ""));
    const survey = new Survey(this.statements, {
      closure: this.closure,
      functions,
      setupFunctions: this.setup.functions,
    });
    const settings = new Map<string, CapturedSetting<Capture>>();
    for (const change of survey.changes) {
      if (change.how === "check" && this.setup.packages.has(change.module.packageFolder)) continue;
      const setting = this.captureChange(change, survey, passing);
      if (!setting) continue;
      // A call that is made again may take back the ones in between.
      while (setting.overwrites && settings.has(setting.digest))
        setting.digest = sha256(setting.digest).slice(0, 24);
      settings.set(setting.digest, setting);
    }
    for (const statement of survey.doubts) this.warnOf(statement, passing);
    return { settings: [...settings.values()], surveyed: this.closure, isPrograms };
  }

  private captureChange(
    change: Change,
    survey: Survey,
    passing: Passing,
  ): CapturedSetting<Capture> | undefined {
    const { module, path, how, statement } = change;
    try {
      const value = change.value && this.captureValue(change.value[0], passing.where);
      module.imported ||= path[0] === "imported";
      return {
        ...change,
        value,
        digest: sha256(JSON.stringify([module.name, path, how, value?.value.digest])).slice(0, 24),
      };
    } catch (error) {
      if (!hasCode(error, "CANNOT_TRAVEL")) throw error;
      if (statement) survey.doubt(statement, change.holder);
      else if (!this.setup.packages.has(module.packageFolder)) {
        const setting = path
          .slice(1)
          .filter((key) => key !== "default")
          .join(".");
        passing.warn(
          `uses ${manifestOf(module.packageFolder as string).name}, whose ${setting} a worker will lack: it ${error.message.split(`${passing.where.site} `).at(-1)?.split(". It cannot")[0]}. ` +
            "Set it in the context's `setup` option too.",
        );
      }
      return undefined;
    }
  }

  private captureValue(value: unknown, where: StepInfo): Capture {
    if (isObject(value) || Object.is(value, -0)) return this.capture(value, where);
    const capture = this.primitives.get(value) ?? this.capture(value, where);
    this.primitives.set(value, capture);
    return capture;
  }

  /** A package that `setup` uses is in its care. */
  private warnOf(statement: Statement, passing: Passing): void {
    const { packageName, packageFolder } = statement.target.module;
    if (this.doubted.has(statement) || this.setup.packages.has(packageFolder)) return;
    this.doubted.add(statement);
    const { site, text } = quote(statement);
    passing.warn(
      `uses ${packageName}, which ${site} seems to configure in a way that cannot be carried to a worker. ` +
        `If tasks depend on it, give the context the option \`setup\`: () => { ${text}; }`,
    );
  }
}
