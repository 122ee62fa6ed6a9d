import type { ColumnMetaData } from "hyparquet";
import type { Span } from "../input/input-file.js";

export function spanOf(chunk: ColumnMetaData): Span {
  const from = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  return { from, to: from + Number(chunk.total_compressed_size) };
}
