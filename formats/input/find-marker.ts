import type { InputFile } from "./input-file.js";

/** The offset of the first `marker` that starts at or after `offset`, or else the file's size. */
export async function findMarker(file: InputFile, marker: Buffer, offset: number): Promise<number> {
  let overlap: Buffer = Buffer.alloc(0);
  for await (const chunk of file.probe(offset)) {
    const window = Buffer.concat([overlap, chunk]);
    const index = window.indexOf(marker);
    if (index >= 0) return offset - overlap.length + index;
    offset += chunk.length;
    overlap = window.subarray(-(marker.length - 1));
  }
  return file.size;
}
