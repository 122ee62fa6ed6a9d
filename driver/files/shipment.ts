import { BlockLostError, hasCode } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import type { PartReceipt } from "../../formats/output/receipts.js";
import type { Rewrite } from "../../formats/output/rewrite-parts.js";
import type { Store } from "../../store/store.js";
import { copiesAtOnce, transfer } from "../../store/transfer.js";
import { COMPLETIONS_AT_ONCE, type Delivery } from "./delivery.js";
import { filesReadBy, rewriteAll, type Rewriter } from "./one-schema.js";
import { pathWithin, within } from "./output-paths.js";
import { BACKUP, namedParts, type Part } from "./part-names.js";

export interface ShipmentOptions {
  folder: string;
  store: Store;
  delivery: Delivery | undefined;
  /** Of the parts whose columns differ from those of the whole save. */
  rewrites: Rewrite[];
  rewriter: Rewriter;
}

/** An upload that is not the part that the target needs. It has to appear there before it can be read. */
interface Detour {
  staged: string;
  from: string;
  to: string;
}

/** The parts of one commit, each a staged file or an upload, and the way that they take into the target. */
export class Shipment {
  parts: Part[];
  /** The files in the run's folder that are of no use after the commit. */
  readonly spent: Set<string> = new Set();
  private rewrites: Rewrite[];
  private detours: Detour[] = [];

  constructor(
    receipts: PartReceipt[][],
    private readonly options: ShipmentOptions,
  ) {
    const all = namedParts(receipts);
    const needed = all.filter(({ dispensable }) => !dispensable);
    this.parts = needed.length > 0 ? needed : all.slice(0, 1);
    this.rewrites = options.rewrites;
    this.spend([...all.map(({ staged }) => staged), ...filesReadBy(this.rewrites)]);
  }

  /** Every path that `deliver` writes to, if only for a moment. */
  get paths(): string[] {
    const passing = this.detours.map(({ from }) => pathWithin(this.options.folder, from));
    return [...new Set([...this.parts.map(({ path }) => path), ...passing])];
  }

  /** Does all that can be done without changing the target. */
  async prepare(): Promise<void> {
    const { folder, store } = this.options;
    if (!filesReadBy(this.rewrites).some((staged) => this.uploadAt(staged))) await this.rewrite();
    this.detours = this.findDetours();
    if (this.detours.length === 0) return;
    // Nothing is there. A driver that may not delete could neither end a detour nor undo it.
    await this.orStage(this.detours[0].staged, () => store.delete([within(folder, `${BACKUP}trial`)]));
  }

  /** Runs while the folder is marked and its old files are gone. `copy` brings in staged files. */
  async deliver(copy: (parts: Part[]) => Promise<void>): Promise<void> {
    const arrived = await this.takeDetours();
    await this.rewrite();
    const rest = this.parts.filter(({ staged }) => !arrived.has(staged));
    // These come first: if one is lost, the commit is undone with no upload used up.
    await copy(rest.filter(({ staged }) => !this.uploadAt(staged)));
    await inParallel(
      rest.filter(({ staged }) => this.uploadAt(staged)),
      ({ staged }) => this.orStage(staged, () => this.complete(staged)),
      COMPLETIONS_AT_ONCE,
    );
  }

  private uploadAt(staged: string): string | undefined {
    return this.options.delivery?.uploadFor(staged)?.location;
  }

  private spend(files: Iterable<string>): void {
    for (const staged of files) if (!this.uploadAt(staged)) this.spent.add(staged);
  }

  private async rewrite(): Promise<void> {
    const { folder, delivery, rewriter } = this.options;
    const paths = new Map(this.parts.map(({ staged, path }) => [staged, path]));
    const targetOf = (staged: string): string => within(folder, paths.get(staged) as string);
    const moved = await rewriteAll(this.rewrites, rewriter, delivery?.isOffered ? targetOf : undefined);
    this.rewrites = [];
    this.parts = this.parts.map((part) => ({ ...part, staged: moved.get(part.staged) ?? part.staged }));
    this.spend(moved.values());
  }

  /** For the uploads that must be written again, and those of tasks that learned their name too late, as by being cut. */
  private findDetours(): Detour[] {
    const reread = new Set(filesReadBy(this.rewrites));
    const misnamed = new Map<string, string>();
    for (const { staged, path } of this.parts) {
      const target = within(this.options.folder, path);
      if (!reread.has(staged) && this.uploadAt(staged) !== target) misnamed.set(staged, target);
    }
    const sources = new Map([...reread, ...misnamed.keys()].map((staged) => [staged, this.uploadAt(staged)]));
    const passedThrough = new Set(sources.values());
    return [...sources].flatMap(([staged, from]) => {
      const target = misnamed.get(staged);
      const to = target === undefined || passedThrough.has(target) ? staged : target;
      return from === undefined ? [] : [{ staged, from, to }];
    });
  }

  /** Returns the parts that are in their place now. The others have become staged files. */
  private async takeDetours(): Promise<Set<string>> {
    const { folder, store } = this.options;
    const { detours } = this;
    if (detours.length === 0) return new Set();
    // Uploads to one location have to take turns.
    const queues = new Map<string, Detour[]>();
    for (const detour of detours) queues.set(detour.from, [...(queues.get(detour.from) ?? []), detour]);
    await inParallel(
      [...queues.values()],
      async (queue) => {
        for (const detour of queue) await this.orStage(detour.staged, () => this.take(detour));
      },
      copiesAtOnce(
        detours.map(({ to }) => to),
        folder,
      ),
    );
    await store.delete([...queues.keys()]);
    this.spend(detours.flatMap(({ staged, to }) => (to === staged ? [staged] : [])));
    return new Set(detours.flatMap(({ staged, to }) => (to === staged ? [] : [staged])));
  }

  private async take({ staged, from, to }: Detour): Promise<void> {
    const { store } = this.options;
    await this.complete(staged);
    const file = await store.stat(from);
    if (!file) throw new BlockLostError(from, "was deleted before it could be committed");
    await transfer(store, file, to);
  }

  private async complete(staged: string): Promise<void> {
    const location = this.uploadAt(staged) as string;
    if (await this.options.delivery?.complete(staged)) return;
    throw new BlockLostError(location, "was aborted before it could be committed");
  }

  /** A driver may be allowed to copy a part where it may not use an upload. The parts are written again then. */
  private async orStage(staged: string, work: () => Promise<void>): Promise<void> {
    await work().catch((cause: unknown) => {
      if (!hasCode(cause, "ACCESS_DENIED")) throw cause;
      this.options.delivery?.distrust();
      throw new BlockLostError(staged, `could not be committed as an upload (${cause.message})`, { cause });
    });
  }
}
