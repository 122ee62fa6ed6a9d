import { KeyIndex } from "../keys/key-index.js";
import { type Batch, type Batches, batchesBy, keysOf, type Pair, type Stream } from "../../base/records.js";
import type { Resources } from "../spill/resources.js";
import { type Arranged, GroupedValues } from "./grouped-values.js";
import { weigherOf } from "./growing-weight.js";
import type { KeyedTable } from "./hash-split.js";

/** Turns the groups, and the input that was not held, into results. */
export type GroupReader = (index: KeyIndex, groups: Arranged[], streamed: Stream) => Stream;

/** Each key's values in each input. Splitting cannot help a key that is too large alone, so that one is spilled. */
export class GroupingTable implements KeyedTable {
  private readonly index = new KeyIndex();
  private readonly weighKeys = weigherOf(this.index);
  private readonly sides: GroupedValues[];

  constructor(
    readonly heldInputs: number,
    private readonly reader: GroupReader,
    resources: Resources,
  ) {
    this.sides = Array.from({ length: heldInputs }, () => new GroupedValues(resources));
  }

  get size(): number {
    return this.sides.reduce((sum, side) => sum + side.size, this.index.size);
  }

  add(input: number, batch: Batch, from: number, to: number): void {
    const owners = this.index.addAll(keysOf(batch, from, to));
    const side = this.sides[input];
    for (let i = from; i < to; i++) side.add(owners[i - from], (batch[i] as Pair)[1]);
  }

  weigh(): number {
    return this.sides.reduce((sum, side) => sum + side.weigh(), this.weighKeys());
  }

  async relieve(): Promise<boolean> {
    const before = this.weigh();
    const heaviest = this.sides.reduce((a, b) => (b.weigh() > a.weigh() ? b : a));
    return (await heaviest.spillMajority(this.index.size)) && this.weigh() < 0.9 * before;
  }

  async *contents(input: number): Batches {
    const { keys } = this.index;
    const { values, starts, spilled } = await this.sides[input].arrange(keys.length);
    let owner = 0;
    yield* batchesBy(values.length, (from, to) =>
      values.slice(from, to).map((value, i) => {
        while (starts[owner + 1] <= from + i) owner++;
        return [keys[owner], value];
      }),
    );
    for (const [key, group] of spilled) {
      for (const batch of group.batches()) yield batch.map((value) => [keys[key], value]);
      await group.remove();
    }
  }

  async *results(streamed: Stream): Batches {
    const groups: Arranged[] = [];
    for (const side of this.sides) groups.push(await side.arrange(this.index.size));
    yield* this.reader(this.index, groups, streamed);
  }
}
