declare module "unbzip2-stream/lib/bzip2.js" {
  /** Reads that many bits; null skips to the next byte. */
  type Bits = (count: number | null) => number;
  const bzip2: {
    readonly crcTable: readonly number[];
    /** For each byte, how many of the last block's are no greater. */
    readonly byteCount: Int32Array;
    /** Returns the block size, in units of 100,000 bytes. */
    header(bits: Bits): number;
    /** Decodes one block. Returns the stream's checksum so far, or null at the stream's end. */
    decompress(
      bits: Bits,
      emit: (byte: number) => void,
      work: Int32Array,
      size: number,
      checksum: number,
    ): number | null;
  };
  export default bzip2;
}
