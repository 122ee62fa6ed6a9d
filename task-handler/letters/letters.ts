// Dead letters, on their way from the task that dropped their records to the one that saves them.
import { createHash } from "node:crypto";
import { inspect } from "node:util";
import { sha256 } from "../../base/digest.js";
import { hasCode } from "../../base/errors.js";
import type { Batches } from "../../base/records.js";
import { jsonText } from "../../formats/json/json-text.js";
import { parseJson } from "../../formats/json/parse-json.js";
import type { BlockRange } from "../../shuffle/blocks/block.js";
import { readBlocks } from "../../shuffle/blocks/reader.js";
import { encodeFrames, noClasses } from "../../shuffle/codec/frames.js";
import { LazyList } from "../../shuffle/codec/lazy-list.js";
import type { Resources } from "../../shuffle/spill/resources.js";
import type { ObjectWriter, Store } from "../../store/store.js";

const HELD_CHARS = 1 << 20;
const DEEPEST = 400;
const IN_FULL = { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity };

/** A record as JSON, as far as it has such a form. Where that is not the record itself, `text` spells it out. */
export interface Written {
  json: string;
  text?: string;
}

export interface StoredLetters {
  block: BlockRange;
  digest: string;
  /** How many of the records JSON cannot hold. */
  inexact: number;
}

type Letter = Written & { error: string };

export function written(record: unknown): Written {
  if (survivesJson(record, [])) return { json: jsonText(record) };
  const text = inspect(record, IN_FULL);
  try {
    return { json: jsonText(record), text };
  } catch (error) {
    if (hasCode(error, "BAD_RECORD")) return { json: "null", text };
    throw error;
  }
}

function survivesJson(value: unknown, parents: unknown[]): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  // Our reader gives a bigint for just those integers that a number cannot hold.
  if (typeof value === "bigint") return !Number.isSafeInteger(Number(value));
  if (typeof value !== "object") return typeof value === "string" || typeof value === "boolean";
  if (value === null) return true;
  if (parents.length > DEEPEST || parents.includes(value)) return false;
  const path = [...parents, value];
  const survives = (child: unknown): boolean => survivesJson(child, path);
  if (value instanceof LazyList) return Array.from(value as Iterable<unknown>).every(survives);
  const prototype: unknown = Object.getPrototypeOf(value);
  const keys = Reflect.ownKeys(value).length;
  if (prototype === Array.prototype)
    return keys === (value as unknown[]).length + 1 && Array.from(value as unknown[]).every(survives);
  const fields = Object.values(value);
  return (
    (prototype === Object.prototype || prototype === null) && keys === fields.length && fields.every(survives)
  );
}

const identityOf = ({ json, text }: Written): string => text ?? json;

/** Writes the letters of one pass over a partition. With none, it writes no object. */
export class LetterWriter {
  private held: Letter[] = [];
  private heldChars = 0;
  private writer: ObjectWriter | undefined;
  private bytes = 0;
  private inexact = 0;
  private readonly hash = createHash("sha256");

  constructor(
    private readonly store: Store,
    private readonly location: string,
  ) {}

  get isDue(): boolean {
    return this.heldChars > HELD_CHARS;
  }

  add(record: Written, error: string): void {
    this.held.push({ ...record, error });
    this.heldChars += record.json.length + (record.text?.length ?? 0) + error.length;
    this.hash.update(`${identityOf(record)}\n`);
    if (record.text !== undefined) this.inexact++;
  }

  async flush(): Promise<void> {
    if (this.held.length === 0) return;
    const frames = encodeFrames(this.held, noClasses);
    [this.held, this.heldChars] = [[], 0];
    this.bytes += frames.length;
    await (this.writer ??= this.store.create(this.location)).write(frames);
  }

  async close(): Promise<StoredLetters | undefined> {
    await this.flush();
    const { writer, location, bytes, inexact } = this;
    if (!writer) return undefined;
    await writer.close();
    this.writer = undefined;
    return {
      block: { location, start: 0, end: bytes },
      digest: this.hash.digest("hex").slice(0, 32),
      inexact,
    };
  }

  async abort(): Promise<void> {
    await this.writer?.abort();
  }
}

/** The letters of several passes over one partition. Equal records come as often as in the pass with most of them. */
export async function* readLetters(passes: BlockRange[][], resources: Resources): Batches {
  const given = new Map<string, number>();
  for (const blocks of passes) {
    const met = new Map<string, number>();
    const isNew = (letter: Letter): boolean => {
      const key = sha256(identityOf(letter));
      const times = (met.get(key) ?? 0) + 1;
      met.set(key, times);
      if (times <= (given.get(key) ?? 0)) return false;
      given.set(key, times);
      return true;
    };
    for await (const batch of readBlocks(blocks, resources)) {
      const letters = passes.length > 1 ? (batch as Letter[]).filter(isNew) : (batch as Letter[]);
      yield letters.map(({ json, error, text }) => ({
        record: parseJson(json),
        error,
        ...(text !== undefined && { recordText: text }),
      }));
    }
  }
}
