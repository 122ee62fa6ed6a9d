import type { Batches, Stream } from "../../base/records.js";
import type { BlockRange } from "../../shuffle/blocks/block.js";
import type { Read } from "../protocol/plan.js";
import type { Carry } from "./carry.js";
import type { PacePoints } from "./pace-points.js";
import type { Pacer } from "./pacer.js";

/** Kept once a task has been cut at its operator's output. */
interface OutputCut {
  rest?: BlockRange[];
}

/** Takes a task up where an earlier invocation was cut, and cuts it again when its time is up. */
export class Continuation {
  /** Set at a cut: how many records the next invocation skips. */
  continueFrom: number | undefined;
  /** The next invocation reads the task's inputs again from their start. */
  rereadsInputs = false;

  constructor(
    private readonly points: PacePoints,
    private readonly skip: number,
    private readonly pacer: Pacer,
    private readonly carry: Carry,
  ) {}

  /** The records of `read` that are this invocation's to deal with. */
  async open(read: Read, compute: () => Promise<Stream>): Promise<Stream> {
    const { points, pacer, skip } = this;
    if (read === points.output) return this.output(compute);
    if (read !== points.input) return compute();
    return pacer.pace(await compute(), { skip, onCut: async (position) => this.cut(position, true) });
  }

  private async output(compute: () => Promise<Stream>): Promise<Batches> {
    const { points, pacer, carry } = this;
    let current: OutputCut | undefined;
    const earlier = carry.slot("output").state(() => current);
    const records = earlier?.rest ? carry.readBack(earlier.rest) : await compute();
    return pacer.pace(records, {
      skip: earlier ? this.skip : 0,
      startsOver: !points.storesRest,
      onCut: async (position, rest) => {
        const stores = points.storesRest === true && !earlier?.rest;
        current = { rest: stores ? await carry.putAside("rest", rest) : earlier?.rest };
        this.cut(stores ? 0 : position, !points.storesRest);
      },
    });
  }

  private cut(position: number, rereadsInputs: boolean): void {
    this.continueFrom = position;
    this.rereadsInputs = rereadsInputs;
  }
}
