import { BATCH_SIZE } from "../../base/records.js";
import { sha256 } from "../../base/digest.js";
import { inParallel } from "../../base/in-parallel.js";
import type { Parcel } from "../../task-handler/protocol/messages.js";
import type { StagePlan } from "../../task-handler/protocol/plan.js";
import type { Region } from "../../task-handler/region/region.js";
import type { Capture, Capturer } from "../closures/capturer.js";
import type { Stage } from "../plan/stage.js";
import type { Cleaner } from "./cleaner.js";
import { type BroadcastEntry, destroyedError, type SharedVariables } from "./shared-variables.js";
import { type PackageOptions, StagePackages } from "./stage-packages.js";
import { settingsOf } from "./stage-settings.js";
import type { Upload, Uploads } from "./uploads.js";

/** Up to here, sending a plan with every task is quicker than a PUT, and a GET on every worker. */
const INLINE_PLAN_CHARS = 32 * 1024;

/** Journals hold fingerprints, so raise this only if an unchanged plan has come to give other records. */
const FINGERPRINT_VERSION = 2;

export interface StageParcel {
  parcel: Parcel;
  plan: StagePlan;
  /** Equal for plans that compute the same, wherever their lines and objects are. */
  fingerprint: string;
}

interface Packed extends StageParcel {
  uploads: Upload[];
  broadcasts: BroadcastEntry[];
}

/** Turns stages into the plans that workers get, and sees that what they refer to is in the store. */
export class StageParcels {
  private readonly packed = new WeakMap<Stage, Promise<Packed>>();
  private readonly packages: StagePackages;

  constructor(
    private readonly capturer: Capturer,
    private readonly shared: SharedVariables,
    private readonly uploads: Uploads,
    private readonly cleaner: Cleaner,
    private readonly setup: Capture | undefined,
    private readonly region: () => Region,
    options: PackageOptions,
  ) {
    this.packages = new StagePackages(uploads, options);
  }

  async of(stage: Stage): Promise<StageParcel> {
    let packing = this.packed.get(stage);
    if (!packing) {
      this.packed.set(stage, (packing = this.pack(stage)));
      packing.catch(() => this.packed.delete(stage));
    }
    const packed = await packing;
    const broadcasts = packed.broadcasts.map((entry) => this.uploadOf(entry));
    await inParallel([...packed.uploads, ...broadcasts], (upload) => this.uploads.ensure(upload));
    return packed;
  }

  /** Refuses a job whose packages cannot travel, before any of its stages has cost something. */
  async check(stages: readonly Stage[]): Promise<void> {
    for (const stage of stages) {
      const captures = [...stage.captures, ...stage.classes.values(), ...(this.setup ? [this.setup] : [])];
      if (!this.packed.has(stage)) await this.packages.pack(captures, settingsOf(captures, this.setup), []);
    }
  }

  private uploadOf(entry: BroadcastEntry): Upload {
    if (!entry.bytes) throw destroyedError(entry);
    const upload = this.uploads.describe({ digest: entry.digest, bytes: entry.bytes });
    this.cleaner.adoptUpload(entry, upload);
    return upload;
  }

  private async pack(stage: Stage): Promise<Packed> {
    // A merge task decodes no record and runs none of the user's code.
    const runsCode = stage.info.kind !== "merge";
    const setup = runsCode ? this.setup : undefined;
    const setupClasses = setup ? this.shared.classesReachedBy([setup]) : [];
    const classes = runsCode
      ? [...new Set([...stage.classes.values(), ...setupClasses, ...this.capturer.registered])]
      : [];
    this.capturer.checkFreshness(classes);
    const captures = [...stage.captures, ...classes, ...(setup ? [setup] : [])];
    const settings = settingsOf(captures, setup);
    captures.push(...settings.flatMap(({ value }) => value ?? []));

    const shared: StagePlan["shared"] = {};
    const broadcasts: BroadcastEntry[] = [];
    for (const [id, entry] of this.shared.reachedBy(captures)) {
      if (entry.kind === "accumulator") {
        shared[id] = { kind: "accumulator", rules: entry.rules.value };
        captures.push(entry.rules);
      } else {
        const { digest, location } = this.uploadOf(entry);
        shared[id] = { kind: "broadcast", digest, location, hasClasses: entry.classes.length > 0 };
        broadcasts.push(entry);
      }
    }
    const packages = await this.packages.pack(captures, settings, setup ? [setup, ...setupClasses] : []);
    const files = await Promise.all(
      (runsCode ? [...this.shared.files.values()] : []).map(async ({ name, content }) => ({
        name,
        ...this.uploads.describe(await content()),
      })),
    );

    const plan: StagePlan = {
      nodes: stage.pipeline.parts.map((part) => part.plan),
      output: stage.output,
      batchSize: stage.traits.stopsEarly ? 1 : BATCH_SIZE,
      classes: classes.map((capture) => capture.value),
      packages: packages?.plan,
      shared,
      files: files.map(({ name, digest, location }) => ({ name, digest, location })),
      setup: setup?.value,
      region: this.region(),
    };
    const text = JSON.stringify(plan);
    const digest = sha256(text);
    const stored =
      text.length > INLINE_PLAN_CHARS && this.uploads.describe({ digest, bytes: Buffer.from(text) });
    if (stored) this.cleaner.adoptUpload(stage, stored);
    const meaning = JSON.stringify({ ...plan, packages: packages?.fingerprint }, (key, value: unknown) =>
      ["label", "body", "location"].includes(key) ? undefined : value,
    );
    return {
      parcel: stored ? { digest, location: stored.location } : { digest, text },
      plan,
      fingerprint: sha256(`${FINGERPRINT_VERSION} ${meaning}`),
      uploads: [...(packages?.uploads ?? []), ...files, ...(stored ? [stored] : [])],
      broadcasts,
    };
  }
}
