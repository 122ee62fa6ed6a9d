import { parquetWriteBuffer } from "hyparquet-writer";
import { InputFile } from "../../formats/input/input-file.js";
import { readFooter } from "../../formats/parquet/read/footer.js";
import { fileOf, newRun } from "./harness.js";

/** The bytes of a file that another library writes. */
export const foreignBytes = (columnData, more = {}) =>
  Buffer.from(parquetWriteBuffer({ columnData, ...more }));
export const foreign = (columnData, more = {}) => fileOf(foreignBytes(columnData, more));

export async function openParquet(path, run = newRun(), range = {}) {
  const { store } = run.environment;
  const { size, version } = await store.stat(path);
  const file = new InputFile(store, { location: path, size, version, start: 0, end: size, ...range }, {});
  return { file, footer: await readFooter(file) };
}
