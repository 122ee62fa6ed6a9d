// Runs a hash table over more keys than memory holds, by splitting its inputs by key and taking each part in turn.
import { strongHash } from "../keys/hash.js";
import { asPair, type Batch, type Batches, type Stream } from "../../base/records.js";
import type { Resources } from "../spill/resources.js";
import { Gauge, type Holder } from "../spill/gauge.js";
import { RecordFile } from "../spill/record-file.js";
import { weighSome } from "../spill/weigh.js";

const PARTS = 64;
/** By then the keys are apart, and what is still too large is one key's own doing. */
const DEEPEST = 5;
/** The part of the budget that waits as objects, to fill frames. */
const WAITING_SHARE = 1 / 16;
const MOST_WAITING_BYTES = 8 << 20;

export interface KeyedTable extends Holder {
  /** How many of the inputs it takes in. The one after those, if any, is passed to `results`. */
  readonly heldInputs: number;
  /** Records are their own keys, not pairs. */
  readonly keysOnly?: boolean;
  add(input: number, batch: Batch, from: number, to: number): void;
  /** Out of memory: true if it can go on regardless, false to be split. */
  relieve(): boolean | Promise<boolean>;
  /** What it holds, as records of an input from which a new table would get the same state. */
  contents(input: number): Stream;
  results(streamed: Stream): Stream;
}

/** Each key's records reach one table, in their order, so the answer is that of a table with endless memory. */
export async function* throughTable(
  inputs: readonly Stream[],
  createTable: () => KeyedTable,
  resources: Resources,
  depth = 0,
): Batches {
  const gauge = new Gauge(resources.scratch);
  let parts: Parts | undefined;
  try {
    const filled = await fill(inputs, createTable, gauge, resources, depth);
    if (!(filled instanceof Parts)) return yield* filled.results(inputs[filled.heldInputs] ?? []);
    parts = filled;
    for (let part = 0; part < PARTS; part++)
      yield* throughTable(parts.inputsOf(part), createTable, resources, depth + 1);
  } finally {
    gauge.release();
    await parts?.remove();
  }
}

async function fill(
  inputs: readonly Stream[],
  createTable: () => KeyedTable,
  gauge: Gauge,
  resources: Resources,
  depth: number,
): Promise<KeyedTable | Parts> {
  let table = createTable();
  let parts: Parts | undefined;
  for (let input = 0; input < (parts ? inputs.length : table.heldInputs); input++) {
    for await (const batch of inputs[input]) {
      let from = 0;
      while (!parts && from < batch.length) {
        const to = gauge.nextStop(from, batch.length);
        table.add(input, batch, from, to);
        if (gauge.overflows(table, to - from) && !(await table.relieve()) && depth < DEEPEST) {
          parts = new Parts(inputs.length, depth, table.keysOnly ?? false, resources);
          await parts.addContents(table);
          table = createTable();
          gauge.release();
        }
        from = to;
      }
      if (parts) await parts.add(input, from === 0 ? batch : batch.slice(from));
    }
  }
  await parts?.finish();
  return parts ?? table;
}

/** The inputs of a table, dealt by key into a lane for each input and part. */
class Parts {
  private readonly file: RecordFile;
  private readonly waiting: Batch[];
  private waitingBytes = 0;

  constructor(
    private readonly inputs: number,
    private readonly seed: number,
    private readonly keysOnly: boolean,
    private readonly resources: Resources,
  ) {
    this.file = new RecordFile(resources, inputs * PARTS);
    this.waiting = Array.from({ length: inputs * PARTS }, () => []);
  }

  async addContents(table: KeyedTable): Promise<void> {
    for (let input = 0; input < table.heldInputs; input++) {
      for await (const batch of table.contents(input)) await this.add(input, batch);
    }
  }

  async add(input: number, batch: Batch): Promise<void> {
    const { waiting, keysOnly, seed } = this;
    for (const record of batch) {
      waiting[input * PARTS + (strongHash(keysOnly ? record : asPair(record)[0], seed) % PARTS)].push(record);
    }
    this.waitingBytes += weighSome(batch);
    const most = Math.min(MOST_WAITING_BYTES, this.resources.scratch.budgetBytes * WAITING_SHARE);
    if (this.waitingBytes > most) await this.flush();
  }

  async finish(): Promise<void> {
    await this.flush();
    await this.file.finish();
  }

  inputsOf(part: number): Stream[] {
    return Array.from({ length: this.inputs }, (_, input) => this.file.batches(input * PARTS + part));
  }

  remove(): Promise<void> {
    return this.file.remove();
  }

  private async flush(): Promise<void> {
    for (const [lane, batch] of this.waiting.entries()) {
      if (batch.length === 0) continue;
      this.waiting[lane] = [];
      await this.file.add(batch, lane, !this.keysOnly);
    }
    this.waitingBytes = 0;
  }
}

/** For before a shuffle: passes on what a table holds whenever it is full, so a key may come out many times. */
export async function* throughPartialTable(
  input: Batches,
  createTable: () => KeyedTable,
  resources: Resources,
): Batches {
  const gauge = new Gauge(resources.scratch);
  let table = createTable();
  try {
    for await (const batch of input) {
      for (let from = 0; from < batch.length;) {
        const to = gauge.nextStop(from, batch.length);
        table.add(table.heldInputs - 1, batch, from, to);
        if (gauge.overflows(table, to - from)) {
          yield* table.results([]);
          table = createTable();
          gauge.release();
        }
        from = to;
      }
    }
    yield* table.results([]);
  } finally {
    gauge.release();
  }
}
