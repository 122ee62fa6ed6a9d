import type { PartReceipt } from "../../formats/format.js";

export const SUCCESS = "_SUCCESS";

/** Is in a folder from before a commit first changes it until after the commit has last done so. */
export const INCOMPLETE = "_INCOMPLETE";

/** Starts the name of the subfolder in which release 0.1 held new parts while they replaced old ones. */
export const INCOMING = "_incoming-";

const EXTENSIONS = "csv|tsv|txt|jsonl?|parquet|orc|avro|gz|deflate|bz2|zstd?|snappy|lz4";
const UUID = "[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}";
const PART = String.raw`part-([mr]-)?\d{5,}(-${UUID})?([-.]c\d{3,})?(\.(${EXTENSIONS}))*`;
const REPLACEABLE = new RegExp(String.raw`^((${PART}|${SUCCESS})|\.(${PART}|${SUCCESS})\.crc)$`);

/** Part files, markers and their checksums, as Flashover, Spark and Hadoop name them. */
export function isReplaceable(name: string): boolean {
  return REPLACEABLE.test(name);
}

/** Names that sort in record order: `part-00007`, or `part-00007-c000` and on for a task that was continued. */
export function namedParts(receipts: PartReceipt[][]): { name: string; receipt: PartReceipt }[] {
  const numbered = (index: number, count: number, digits: number): string =>
    String(index).padStart(Math.max(digits, String(count - 1).length), "0");
  return receipts.flatMap((pieces, partition) =>
    pieces.map((receipt, piece) => {
      const suffix = pieces.length > 1 ? `-c${numbered(piece, pieces.length, 3)}` : "";
      return {
        name: `part-${numbered(partition, receipts.length, 5)}${suffix}${receipt.extension}`,
        receipt,
      };
    }),
  );
}

/** What the pieces of one continued partition have in common; undefined for any other file. */
export function continuedPartOf(location: string): string | undefined {
  return /^(.*part-\d{5,})-c\d{3,}(\.\w+)*$/s.exec(location)?.[1];
}
