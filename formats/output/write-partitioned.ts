import type { Batches, Pair } from "../../base/records.js";
import { sortByKey } from "../../shuffle/keyed/sort.js";
import type { Resources } from "../../shuffle/spill/resources.js";
import type { TaskIo } from "../data-io.js";
import type { OutputDefinition } from "../format.js";
import type { WriteContext } from "./columnar.js";
import { openPartWriter, type PartWriter } from "./part-writer.js";
import { folderNamer } from "./partition-folders.js";
import type { PartReceipt, StagedFile } from "./receipts.js";

/** Closing a small file is mostly latency. A larger one holds buffers, so it is waited for. */
const CLOSING_AT_ONCE = 16;
const SMALL_FILE_RECORDS = 1000;

/**
 * Writes a file for each folder that the records belong in. They are sorted by folder first, on disk if need be,
 * so that one file is filled at a time. By then the columns are known, and all the files get the same.
 */
export async function writePartitioned(
  batches: Batches,
  definition: OutputDefinition,
  options: WriteContext & { partitionBy: readonly string[] },
  io: TaskIo,
  resources: Resources,
): Promise<PartReceipt> {
  const format = await definition.load();
  const survey = (await definition.loadColumnar?.())?.survey(options);
  const folderOf = folderNamer(options.partitionBy);
  async function* keyed(): Batches {
    for await (const batch of batches) {
      const pairs = batch.map((record) => [folderOf(record), record]);
      survey?.add(batch);
      yield pairs;
    }
  }

  const receipt: PartReceipt & { files: StagedFile[] } = { extension: "", files: [] };
  const closing: Promise<void>[] = [];
  let open: { writer: PartWriter; folder: string; records: number; index: number } | undefined;
  let count = 0;
  const close = async ({ writer, folder, records, index }: NonNullable<typeof open>): Promise<void> => {
    const done = (async () => {
      try {
        receipt.files[index] = { location: (await writer.commit()).location, folder };
      } catch (error) {
        await writer.abort();
        throw error;
      }
    })();
    // A failure is reported when its turn comes.
    done.catch(() => {});
    closing.push(done);
    if (records > SMALL_FILE_RECORDS) await done;
    if (closing.length >= CLOSING_AT_ONCE) await closing.shift();
  };

  try {
    for await (const pairs of sortByKey(keyed(), { ascending: true }, resources)) {
      for (const [folder, records] of runsOf(pairs as Pair<string>[])) {
        if (open?.folder !== folder) {
          const finished = open;
          open = undefined;
          if (finished) await close(finished);
          receipt.findings ??= survey?.findings();
          receipt.layout ??= survey?.layout();
          const encoder = await format({ ...options, layout: receipt.layout }, io);
          receipt.extension = encoder.extension;
          const index = count++;
          const target = io.deliverer?.targetOf(encoder.extension, folder);
          const writer = await openPartWriter(encoder, io, { suffix: `${index}.part`, target });
          open = { writer, folder, records: 0, index };
        }
        open.records += records.length;
        await open.writer.write(records);
      }
    }
    if (open) await close(open);
    await Promise.all(closing);
    return receipt;
  } catch (error) {
    await Promise.allSettled(closing);
    await open?.writer.abort();
    throw error;
  }
}

function* runsOf(pairs: Pair<string>[]): Generator<Pair<string, unknown[]>> {
  for (let at = 0; at < pairs.length;) {
    const [folder] = pairs[at];
    const records: unknown[] = [];
    while (at < pairs.length && pairs[at][0] === folder) records.push(pairs[at++][1]);
    yield [folder, records];
  }
}
