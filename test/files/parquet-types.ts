import { InputFile } from "../../formats/input/input-file.js";
import { inputTypes } from "../../formats/parquet/write/input-types.js";
import { newRun } from "./harness.js";

/** The `[name, type]` of each column of a Parquet file. */
export async function columnTypes(path, store = newRun().environment.store) {
  const { size, version } = await store.stat(path);
  return inputTypes([new InputFile(store, { location: path, size, version, start: 0, end: size }, {})]);
}
