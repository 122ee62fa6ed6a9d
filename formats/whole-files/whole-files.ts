import type { TextFileOptions } from "../decoding/options.js";
import { TextReader } from "../decoding/text-reader.js";
import type { InputFormat } from "../format.js";
import type { FileOptions } from "../input/options.js";

const WHAT = "the file, which is one record,";

export const wholeTextInput: InputFormat<TextFileOptions> = {
  cutPoints: async () => [],

  async *read(file, options) {
    if (file.size > file.maxRecordBytes) throw file.tooLarge(undefined, WHAT);
    const reader = await TextReader.open(file, options);
    let text = "";
    let bytes = 0;
    try {
      for await (const piece of reader.pieces()) {
        bytes += Buffer.byteLength(piece);
        if (bytes > file.maxRecordBytes) throw file.tooLarge(undefined, WHAT);
        text += piece;
      }
    } finally {
      await reader.close();
    }
    yield [[file.name, text]];
  },
};

export const binaryInput: InputFormat<FileOptions> = {
  takesAnyFile: true,
  cutPoints: async () => [],

  async *read(file) {
    if (file.size > file.maxRecordBytes) throw file.tooLarge(undefined, WHAT);
    yield [[file.name, await file.read(0, file.size)]];
  },
};
