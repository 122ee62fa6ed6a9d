import type { InputFormat } from "../format.js";
import type { FileOptions } from "../input/options.js";
import { readRecords } from "./blocks.js";
import { readHeader } from "./header.js";

export const avroInput: InputFormat<FileOptions> = {
  cutPoints: async () => "anywhere",

  async *read(file) {
    yield* readRecords(file, await readHeader(file));
  },
};
