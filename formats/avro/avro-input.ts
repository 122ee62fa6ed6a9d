import type { InputFormat } from "../format.js";
import type { FileOptions } from "../input/options.js";
import { wantedFields } from "../scan/wanted-fields.js";
import type { Scanning } from "../scan/scan.js";
import { readRecords } from "./blocks.js";
import { readHeader } from "./header.js";

export const avroInput: InputFormat<Scanning<FileOptions>> = {
  cutPoints: async () => "anywhere",

  async *read(file, { scan }) {
    yield* readRecords(file, await readHeader(file), { fields: wantedFields(file, scan) });
  },
};
