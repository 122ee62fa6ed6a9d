const MIN_MATCH = 4;
/** Below this, a loop beats a call that copies. */
const LONG_COPY = 48;

/** Parquet's codec LZ4_RAW: one block. */
export function unlz4Block(input: Buffer, length: number): Buffer {
  const output = Buffer.allocUnsafe(length);
  if (expand(output, input) !== length) throw new Error("an LZ4 block is malformed");
  return output;
}

/** The older codec LZ4 is Hadoop's framing for some writers and a bare block for others, and nothing says which. */
export function unlz4(input: Buffer, length: number): Buffer {
  return unframed(input, length) ?? unlz4Block(input, length);
}

/** Each frame gives its expanded size, and then one or more blocks, each after its stored size. */
function unframed(input: Buffer, length: number): Buffer | undefined {
  const output = Buffer.allocUnsafe(length);
  let [from, to] = [0, 0];
  const size = (): number => ((from += 4) <= input.length ? input.readUInt32BE(from - 4) : Infinity);
  while (from < input.length) {
    const end = to + size();
    if (end > length) return undefined;
    while (to < end) {
      const stored = size();
      if (from + stored > input.length) return undefined;
      const written = expand(output.subarray(to, end), input.subarray(from, (from += stored)));
      if (written < 0) return undefined;
      to += written;
    }
  }
  return to === length ? output : undefined;
}

/** Returns how many bytes were written, or -1 if the input is not a block that fits. */
function expand(output: Buffer, input: Buffer): number {
  let from = 0;
  let to = 0;
  while (from < input.length) {
    const token = input[from++];
    let literals = token >> 4;
    if (literals === 15)
      do literals += input[from];
      while (input[from++] === 255);
    if (!(from + literals <= input.length && to + literals <= output.length)) return -1;
    if (literals >= LONG_COPY) to += input.copy(output, to, from, (from += literals));
    else while (literals-- > 0) output[to++] = input[from++];
    if (from === input.length) break;

    const distance = input[from] + 256 * input[from + 1];
    from += 2;
    let match = token & 15;
    if (match === 15)
      do match += input[from];
      while (input[from++] === 255);
    const end = to + match + MIN_MATCH;
    if (!(distance > 0 && distance <= to && end <= output.length)) return -1;
    for (; to < end; to++) output[to] = output[to - distance];
  }
  return to;
}
