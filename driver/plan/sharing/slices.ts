import { totalLength } from "../../../base/ranges.js";
import type { BlockRange } from "../../../shuffle/blocks/block.js";
import { type Upstream, writtenBy } from "../upstream.js";

/** Cuts the blocks of a partition, in their order, into about `count` runs of about one size. There is at least one. */
export function slicesOf(upstream: Upstream, partition: number, count: number): BlockRange[][] {
  const { holder } = upstream;
  const objects = writtenBy(holder, holder.list(upstream.partitionsFor(partition)));
  const cutsOf = new Map(objects.map(({ location, cuts }) => [location, cuts]));
  const ranges = upstream.blocksFor(partition);
  const size = totalLength(ranges) / count;
  const slices = new Map<number, BlockRange[]>();
  let position = 0;
  for (const { location, start, end } of ranges) {
    const edges = [start, ...(cutsOf.get(location) ?? []).filter((cut) => start < cut && cut < end), end];
    for (let i = 1; i < edges.length; i++) {
      const length = edges[i] - edges[i - 1];
      const number = Math.floor((position + length / 2) / size);
      const slice = slices.get(number) ?? [];
      const last = slice.at(-1);
      if (last?.location === location) last.end = edges[i];
      else slice.push({ location, start: edges[i - 1], end: edges[i] });
      slices.set(number, slice);
      position += length;
    }
  }
  return slices.size > 0 ? [...slices.values()] : [[]];
}

/**
 * Reads each slice as a partition. Slices name bytes, and a block that is made again may have its records at other
 * bytes, so `onMoved` must then replace all that was built on them.
 */
export function slicedUpstream(
  upstream: Upstream,
  partition: number,
  slices: readonly BlockRange[][],
  onMoved: () => void,
): Upstream {
  const places = (): string => JSON.stringify(upstream.blocksFor(partition));
  const sliced = places();
  return {
    maker: upstream.maker,
    holder: upstream.holder,
    partitionsFor: () => upstream.partitionsFor(partition),
    blocksFor: (slice) => slices[slice],
    adapt() {
      if (places() === sliced) return false;
      onMoved();
      return true;
    },
  };
}
