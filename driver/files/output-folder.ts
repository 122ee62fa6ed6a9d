import { randomBytes } from "node:crypto";
import { BlockLostError, FlashoverError, messageOf } from "../../base/errors.js";
import { childOf, nameOf, segmentsOf } from "../../store/locations.js";
import type { Store } from "../../store/store.js";
import type { PartReceipt } from "../../formats/format.js";
import { Claim } from "./claims.js";
import { inParallel } from "../../base/in-parallel.js";
import type { IoEnvironment } from "./io-plans.js";
import { INCOMING, isReplaceable, namedParts, SUCCESS } from "./part-names.js";
import { isHidden } from "./paths.js";
import { copiesOnServer, transfer, TRANSFERS_AT_ONCE } from "../../store/transfer.js";

type Part = ReturnType<typeof namedParts>[number];

/** The store does the copying, so the driver only waits. */
const COPIES_AT_ONCE = 128;

/** The latest commit to each folder that this process has under way. */
const lastCommits = new Map<string, Promise<void>>();

/** The folder that a job saves to. Tasks never write there: the winners' files are moved in at the end. */
export class OutputFolder {
  private readonly claim: Claim;

  constructor(
    private readonly folder: string,
    private readonly overwrite: boolean,
    private readonly environment: IoEnvironment,
  ) {
    this.claim = new Claim(folder, environment);
  }

  private get store(): Store {
    return this.environment.store;
  }

  /** Refuses a target that cannot be used, and returns the files that a commit would replace. */
  async check(): Promise<string[]> {
    const { folder, store } = this;
    if (segmentsOf(folder).length > 1 && (await store.stat(folder))) {
      throw new FlashoverError(
        "OUTPUT_EXISTS",
        `${folder} is a file, and output is a folder of part files. Choose another path, or delete the file.`,
      );
    }
    await store.checkWritable?.(folder);
    const { objects, folders } = await store.list(folder);
    const entries = [...objects.map(({ location }) => location), ...folders];
    if (entries.length > 0 && !this.overwrite && !(await this.claim.isPending())) {
      throw new FlashoverError(
        "OUTPUT_EXISTS",
        `${folder} already exists. Choose another path, or pass overwrite: true to replace its part files.`,
      );
    }
    const old = new Set(
      objects.map(({ location }) => location).filter((file) => isReplaceable(nameOf(file))),
    );
    const foreign = entries.find((location) => !old.has(location) && !isHidden(nameOf(location)));
    if (foreign !== undefined) {
      this.environment.warn(
        `${foreign} is not a part file, so overwrite leaves it. Whoever reads ${folder} will read it too.`,
      );
    }
    return [...old];
  }

  /** Waits its turn, so that two saves to one folder cannot both find it empty and mix their parts. */
  async commit(receipts: PartReceipt[][]): Promise<void> {
    const { folder } = this;
    const start = (): Promise<void> => this.commitAlone(receipts);
    const turn = (lastCommits.get(folder) ?? Promise.resolve()).then(start, start);
    lastCommits.set(folder, turn);
    try {
      await turn;
    } finally {
      if (lastCommits.get(folder) === turn) lastCommits.delete(folder);
    }
  }

  private async commitAlone(receipts: PartReceipt[][]): Promise<void> {
    // Another job may have written there while this one ran.
    const old = await this.check();
    const all = namedParts(receipts);
    const needed = all.filter(({ receipt }) => !receipt.dispensable);
    const parts = needed.length > 0 ? needed : all.slice(0, 1);
    this.warnIfColumnsDiffer(parts);
    await this.claim.begin(this.overwrite && old.length > 0);
    if (old.length === 0) await this.deliver(parts, this.folder);
    else await this.replace(old, parts);
    await this.store.put(childOf(this.folder, SUCCESS), Buffer.alloc(0));
    await this.claim.finish();
    // A resumed run needs the staged files again. What this leaves goes with the run's folder.
    if (!this.environment.tryId)
      await this.store.delete(all.map(({ receipt }) => receipt.location)).catch(() => {});
  }

  private warnIfColumnsDiffer(parts: Part[]): void {
    const [first, ...others] = parts.filter(({ receipt }) => receipt.columns !== undefined);
    const odd = others.find(({ receipt }) => receipt.columns !== first.receipt.columns);
    if (!odd) return;
    this.environment.warn(
      `In ${this.folder}, ${first.name} has the columns ${first.receipt.columns}, but ${odd.name} has ` +
        `${odd.receipt.columns}. Other tools may misread that: state the columns in the options when you save.`,
    );
  }

  /** Brings every part into `folder`, or none. */
  private async deliver(parts: Part[], folder: string): Promise<void> {
    const throughDriver = parts.some(({ receipt }) => !copiesOnServer(receipt.location, folder));
    try {
      await inParallel(
        parts,
        ({ name, receipt }) => this.place(receipt.location, childOf(folder, name)),
        throughDriver ? TRANSFERS_AT_ONCE : COPIES_AT_ONCE,
      );
    } catch (error) {
      await this.store.delete(parts.map(({ name }) => childOf(folder, name))).catch(() => {});
      await this.store.deleteEmptyFolder?.(folder);
      throw error;
    }
  }

  /**
   * The old files may be the job's own input. They are touched only once all new ones are beside them, in
   * a folder that outlives the run, so that a failure at any point leaves one complete set.
   */
  private async replace(old: string[], parts: Part[]): Promise<void> {
    const { folder, store } = this;
    const incoming = childOf(folder, INCOMING + randomBytes(4).toString("hex"));
    await this.deliver(parts, incoming);
    try {
      await store.delete([childOf(folder, SUCCESS)]);
      await store.delete(old);
      await inParallel(
        parts,
        ({ name }) => this.place(childOf(incoming, name), childOf(folder, name)),
        COPIES_AT_ONCE,
      );
    } catch (cause) {
      throw new FlashoverError(
        "STORE_FAILED",
        `Replacing the files in ${folder} failed midway: ${messageOf(cause)} The whole new output is in ` +
          `${incoming}: delete the part files above it, and move those up.`,
        { cause },
      );
    }
    await store.deleteFolder(incoming);
  }

  /** Leaves the source, so that a commit that fails can be repeated. */
  private async place(from: string, to: string): Promise<void> {
    if (await this.store.link?.(from, to)) return;
    const source = await this.store.stat(from);
    if (!source) throw new BlockLostError(from, "was deleted before it could be committed");
    await transfer(this.store, source, to);
  }
}
