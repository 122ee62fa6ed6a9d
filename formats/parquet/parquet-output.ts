import { BATCH_SIZE } from "../../base/records.js";
import type { Encoded, OutputFormat } from "../format.js";
import type { SaveParquetOptions } from "./options.js";
import { loadCodec } from "./write/codecs.js";
import type { Layout } from "./write/column-types.js";
import { FileWriter } from "./write/file-writer.js";
import { ParquetSurvey } from "./write/parquet-columns.js";

/** Records are encoded this many at a time, while they are young, or sooner if they are large. */
const SLICE_RECORDS = BATCH_SIZE;
const SLICE_BYTES = 4 << 20;

export const parquetOutput: OutputFormat<SaveParquetOptions> = async (options) => {
  const codec = await loadCodec(options.compression);
  const survey = new ParquetSurvey(options);
  let layout = options.layout ?? survey.layout();
  let file = new FileWriter(JSON.parse(layout) as Layout, codec);
  let waiting: unknown[] = [];
  let waitingBytes = 0;
  let isEmpty = true;

  function* writeWaiting(): Encoded {
    const records = waiting;
    [waiting, waitingBytes, isEmpty] = [[], 0, false];
    const columns = survey.columnsOf(records);
    if (options.layout === undefined) {
      survey.observe(columns);
      yield* changeLayout(survey.layout());
    }
    yield* file.write(columns, records.length);
  }
  function* changeLayout(needed: string): Encoded {
    if (needed !== layout && !file.adopt(JSON.parse(needed) as Layout)) {
      yield* file.finish();
      yield { outgrownLayout: layout };
      file = new FileWriter(JSON.parse(needed) as Layout, codec);
    }
    layout = needed;
  }

  return {
    extension: ".parquet",
    *encode(records) {
      let size = 0;
      for (let index = 0; index < records.length; index++) {
        // Weighing every record would take as long as encoding it.
        if (index % 16 === 0) size = roughSize(records[index], 0);
        waitingBytes += size;
        const count = waiting.push(records[index]);
        if (count >= SLICE_RECORDS || count >= file.room || waitingBytes >= SLICE_BYTES)
          yield* writeWaiting();
      }
    },
    *finish() {
      if (waiting.length > 0) yield* writeWaiting();
      yield* file.finish();
    },
    // Spark takes a folder's schema from one file, so a file with no columns would hide all the data.
    summary: () => (isEmpty ? { dispensable: true } : { findings: survey.findings(), layout }),
  };
};

function roughSize(value: unknown, depth: number): number {
  if (typeof value === "string" || value instanceof Uint8Array) return 16 + value.length;
  if (typeof value !== "object" || value === null || depth > 4) return 16;
  let size = 16;
  for (const child of Array.isArray(value) ? value : Object.values(value))
    size += roughSize(child, depth + 1);
  return size;
}
