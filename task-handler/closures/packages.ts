import { inspect } from "node:util";
import { FlashoverError } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import { type AccessorName, accessors, callMember, type Holder } from "../packages/accessors.js";
import { type Copy, copyFor } from "../packages/copies.js";
import { evidenceOf } from "../packages/evidence.js";
import { type Baseline, merged, snapshot } from "../packages/merge.js";
import { type Enter, Switcher } from "../packages/switching.js";
import { isDoneOnce, type PackagePlan, type Setting } from "../protocol/packages.js";
import type { CapturedValue } from "../protocol/shipped.js";
import { follow } from "./rebuilder.js";

type Rebuild = (value: CapturedValue) => unknown;

const idOf = ({ module, path }: Setting): string => JSON.stringify([module, path]);

/** The plain static values of classes, as they were first seen. */
const defaults = new WeakMap<object, Record<string, unknown>>();
/** Statics by these names count or cache, and so differ between any two processes. */
const BOOKKEEPING = /^_|(index|count|counter|id|offset|seed|instance)$/i;

/** The packages of one task, configured as they were on the driver. */
export class TaskPackages {
  private readonly values = new Map<Setting, unknown>();
  /** By object: the members that settings write. */
  private readonly carried = new Map<unknown, Set<string>>();
  /** By setting, where the functions of the task differ in it: each version. */
  private contested: Setting[][] = [];
  private isPrepared = false;
  private switcher: Switcher | undefined;

  static async open(plan: PackagePlan, store: Store, home: string): Promise<TaskPackages> {
    return new TaskPackages(plan, store, await copyFor(plan, store, home));
  }

  private constructor(
    private readonly plan: PackagePlan,
    private readonly store: Store,
    readonly copy: Copy,
  ) {}

  get isUsedBySetup(): boolean {
    return this.plan.modules.some((module) => module.early);
  }

  /** Loads and configures the packages, with `setup` in its turn. */
  async prepare(rebuild: Rebuild, setup: () => Promise<void>): Promise<void> {
    const settings = this.plan.settings.filter((setting) => !isDoneOnce(setting));
    const { baselines, globals } = this.copy;
    const fresh = settings.filter((setting) => !baselines.has(idOf(setting)));
    const readAll = (some: Setting[]): Map<string, unknown> =>
      new Map(some.map((each) => [idOf(each), snapshot(this.read(each))]));
    globals.enter();
    await this.load(true, rebuild);
    const loaded = readAll(fresh.filter((setting) => setting.early));
    await setup();
    // A `setup` that uses no package runs only once, so what it has made must stay.
    if (!this.isUsedBySetup) globals.enter();
    await this.load(false, rebuild);
    for (const [id, prepared] of readAll(fresh))
      baselines.set(id, { loaded: loaded.has(id) ? loaded.get(id) : prepared, prepared });

    const versions = new Map<string, Setting[]>();
    for (const setting of settings) {
      const baseline = baselines.get(idOf(setting)) as Baseline;
      this.values.set(
        setting,
        setting.value ? merged(baseline, rebuild(setting.value)) : snapshot(baseline.prepared),
      );
      this.write(setting);
      versions.set(idOf(setting), [...(versions.get(idOf(setting)) ?? []), setting]);
    }
    for (const setting of this.plan.settings) if (setting.how === "check") this.check(setting, rebuild);
    this.contested = [...versions.values()].filter(({ length }) => length > 1);
    this.isPrepared = true;
    if (this.contested.length > 0) this.switcher = new Switcher();
  }

  /** Makes a value, so that it runs under the settings with which it was passed. */
  build({ settings: digests }: CapturedValue, make: () => unknown): unknown {
    if (!this.switcher || !digests) return make();
    const own = this.contested.flatMap(
      (versions) =>
        versions.find(({ digest }) => digests.includes(digest)) ?? versions.find(({ value }) => !value) ?? [],
    );
    const enter: Enter = () => own.forEach((setting) => this.write(setting));
    return this.switcher.wrap(enter, this.switcher.run(enter, make));
  }

  close(): void {
    this.switcher?.stop();
    this.copy.globals.claim();
  }

  /** Refuses a class whose statics the driver changed in a way that no setting carries, unless `setup` did too. */
  checkStatics(type: { name: string }, onDriver: Record<string, unknown>, step: string | undefined): void {
    if (!defaults.has(type)) defaults.set(type, { ...type });
    if (!this.isPrepared) return;
    for (const [key, value] of Object.entries(onDriver)) {
      const here: unknown = Reflect.get(type, key);
      if (Object.is(here, value) || !Object.is(here, defaults.get(type)?.[key])) continue;
      if (this.carried.get(type)?.has(key) || BOOKKEEPING.test(key)) continue;
      throw new FlashoverError(
        "CANNOT_TRAVEL",
        `${step}: ${type.name}.${key} is ${inspect(value)} on the driver but ${inspect(here)} on a worker. ` +
          `Give the context the option \`setup\`: () => { ${type.name}.${key} = ${inspect(value)}; }`,
      );
    }
  }

  private async load(early: boolean, rebuild: Rebuild): Promise<void> {
    const { copy, plan } = this;
    for (const module of plan.modules) if (module.early === early) await copy.load(module, this.store);
    for (const setting of plan.settings) {
      if (setting.early !== early || copy.done.has(setting.digest)) continue;
      if (setting.how === "load") follow(copy.modules.get(setting.module), setting.path);
      if (setting.how !== "call") continue;
      const given = rebuild(setting.value as CapturedValue) as unknown[] | (() => unknown[]);
      await callMember(...this.placeOf(setting), ...(Array.isArray(given) ? given : given()));
      copy.done.add(setting.digest);
    }
  }

  /** For a statement that could not be carried: whether it has made the driver's copy differ from this one. */
  private check(setting: Setting, rebuild: Rebuild): void {
    if (this.copy.done.has(setting.digest)) return;
    const { expected, site, text } = rebuild(setting.value as CapturedValue) as Record<string, string>;
    if (evidenceOf(...this.placeOf(setting)) !== expected) {
      throw new FlashoverError(
        "CANNOT_TRAVEL",
        `${site} configures a package in a way that cannot be carried to a worker. ` +
          `Give the context the option \`setup\`: () => { ${text}; }`,
      );
    }
    this.copy.done.add(setting.digest);
  }

  private placeOf({ module, path }: Setting): [holder: Holder, key: string] {
    return [follow(this.copy.modules.get(module), path.slice(0, -1)) as Holder, path[path.length - 1]];
  }

  private read(setting: Setting): unknown {
    const [holder, key] = this.placeOf(setting);
    return holder && accessors[setting.how as AccessorName].read(holder, key);
  }

  private write(setting: Setting): void {
    const [holder, key] = this.placeOf(setting);
    const value = this.values.get(setting);
    this.carried.set(holder, (this.carried.get(holder) ?? new Set<string>()).add(key));
    if (holder && !Object.is(this.read(setting), value))
      accessors[setting.how as AccessorName].write(holder, key, value);
  }
}
