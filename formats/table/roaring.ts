const COOKIE_WITHOUT_RUNS = 12346;
const COOKIE_WITH_RUNS = 12347;
/** A bitmap with runs has a table of offsets only from this many containers. */
const CONTAINERS_FOR_OFFSETS = 4;
const MAX_ARRAY_VALUES = 4096;
const CONTAINER_VALUES = 1 << 16;

/** Visits the values of the 32-bit Roaring bitmap that starts at `at`, and gives the offset of its end. */
export function visitRoaring(bytes: Buffer, at: number, visit: (value: number) => void): number {
  const short = (): number => bytes.readUInt16LE((at += 2) - 2);
  const [cookie, high] = [short(), short()];
  const hasRuns = cookie === COOKIE_WITH_RUNS;
  if (!hasRuns && cookie !== COOKIE_WITHOUT_RUNS) throw new Error("it is not a Roaring bitmap");
  const containers = hasRuns ? high + 1 : bytes.readUInt32LE((at += 4) - 4);
  const runFlags = at;
  if (hasRuns) at += Math.ceil(containers / 8);
  const keys = at;
  at += containers * (hasRuns && containers < CONTAINERS_FOR_OFFSETS ? 4 : 8);

  for (let index = 0; index < containers; index++) {
    const base = bytes.readUInt16LE(keys + 4 * index) * CONTAINER_VALUES;
    const count = bytes.readUInt16LE(keys + 4 * index + 2) + 1;
    if (hasRuns && bytes[runFlags + (index >> 3)] & (1 << (index & 7))) {
      for (let runs = short(); runs > 0; runs--) {
        const [first, more] = [short(), short()];
        for (let value = first; value <= first + more; value++) visit(base + value);
      }
    } else if (count <= MAX_ARRAY_VALUES) {
      for (let left = count; left > 0; left--) visit(base + short());
    } else {
      for (let first = 0; first < CONTAINER_VALUES; first += 16) {
        for (let word = short(), bit = 0; word !== 0; word >>= 1, bit++)
          if (word & 1) visit(base + first + bit);
      }
    }
  }
  return at;
}
