import { inspect, isDeepStrictEqual } from "node:util";
import { FlashoverError } from "../../base/errors.js";
import type { Store } from "../../store/store.js";
import { type AccessorName, accessors, callMember, type Holder } from "../packages/accessors.js";
import { type Copy, copyFor } from "../packages/copies.js";
import { type Enter, Switcher } from "../packages/switching.js";
import type { PackagePlan, Setting } from "../protocol/packages.js";
import type { CapturedValue } from "../protocol/shipped.js";
import { follow } from "./rebuilder.js";

type Rebuild = (value: CapturedValue) => unknown;

const isDoneOnce = ({ how }: Setting): boolean => how === "load" || how === "call";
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
    const isFirst = this.copy.baselines.size === 0;
    await this.load(true, rebuild);
    const early = isFirst ? settings.filter((setting) => setting.early) : [];
    const loaded = new Map(early.map((setting) => [idOf(setting), this.read(setting)]));
    await setup();
    await this.load(false, rebuild);
    for (const setting of settings) {
      const id = idOf(setting);
      if (this.copy.baselines.has(id)) continue;
      const prepared = this.read(setting);
      this.copy.baselines.set(id, { loaded: loaded.has(id) ? loaded.get(id) : prepared, prepared });
    }
    for (const setting of settings) this.values.set(setting, this.valueOf(setting, rebuild));
    for (const setting of settings) this.write(setting);
    if (new Set(settings.map(idOf)).size < settings.length) this.switcher = new Switcher();
  }

  /** Makes a value, so that it runs under the settings with which it was passed. */
  build({ settings: digests }: CapturedValue, make: () => unknown): unknown {
    if (!this.switcher || !digests) return make();
    const own = [...this.values.keys()].filter(({ digest }) => digests.includes(digest));
    const enter: Enter = () => own.forEach((setting) => this.write(setting));
    return this.switcher.wrap(enter, this.switcher.run(enter, make));
  }

  close(): void {
    this.switcher?.stop();
  }

  /** Refuses a class whose statics the driver changed in a way that no setting carries, unless `setup` did too. */
  checkStatics(type: { name: string }, onDriver: Record<string, unknown>, step: string | undefined): void {
    if (!defaults.has(type)) defaults.set(type, { ...type });
    for (const [key, value] of Object.entries(onDriver)) {
      const here: unknown = Reflect.get(type, key);
      if (Object.is(here, value) || !Object.is(here, defaults.get(type)?.[key])) continue;
      if (this.carried.get(type)?.has(key) || BOOKKEEPING.test(key)) continue;
      throw new FlashoverError(
        "CANNOT_TRAVEL",
        `${step}: ${type.name}.${key} is ${inspect(value)} on the driver but ${inspect(here)} on a worker. ` +
          `Give the context the option setup: () => { ${type.name}.${key} = ${inspect(value)}; }`,
      );
    }
  }

  private async load(early: boolean, rebuild: Rebuild): Promise<void> {
    const { copy, plan } = this;
    for (const module of plan.modules) if (module.early === early) await copy.load(module, this.store);
    for (const setting of plan.settings) {
      if (setting.early !== early || !isDoneOnce(setting) || copy.done.has(setting.digest)) continue;
      if (setting.value) callMember(...this.placeOf(setting), ...(rebuild(setting.value) as unknown[]));
      else follow(copy.modules.get(setting.module), setting.path);
      copy.done.add(setting.digest);
    }
  }

  /** Where the driver has left a setting alone, what `setup` made of it holds. */
  private valueOf(setting: Setting, rebuild: Rebuild): unknown {
    const baseline = this.copy.baselines.get(idOf(setting));
    if (!setting.value) return baseline?.prepared;
    const value = rebuild(setting.value);
    return isDeepStrictEqual(value, baseline?.loaded) ? baseline?.prepared : value;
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
