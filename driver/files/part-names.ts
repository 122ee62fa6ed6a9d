import { filesOf, type PartReceipt } from "../../formats/output/receipts.js";

export const SUCCESS = "_SUCCESS";

/** Is in a folder from before a commit first changes it until after the commit has last done so. */
export const INCOMPLETE = "_INCOMPLETE";

/** Starts the name of the subfolder that holds copies of the files that a commit is replacing. */
export const BACKUP = "_replaced-";

/** Starts the name of the subfolder in which release 0.1 held new parts while they replaced old ones. */
export const INCOMING = "_incoming-";

const EXTENSIONS = "csv|tsv|txt|jsonl?|ndjson|parquet|parq|pq|orc|avro|gz|deflate|bz2|zstd?|snappy|lz4|br";
const UUID = "[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}";

/** Only names that no person would give to a file of their own. */
const STEMS = [
  // Flashover, Spark, Hadoop and Databricks
  String.raw`part-([mr]-)?\d{5,}(-tid-\d+)?(-${UUID}(-\d+-\d+)?)?([-.]c\d{3,})?`,
  // Dask
  String.raw`part\.\d+(?=\.parquet)`,
  // pyarrow, pandas and the AWS SDK for pandas
  String.raw`part-\d+(?=\.parquet)`,
  String.raw`[0-9a-f]{32}(-\d+)?(?=(\.\w+)?\.parquet)`,
  // Hive, Glue, Athena and Redshift
  String.raw`\d{6}_\d+(_copy_\d+)?`,
  String.raw`run-[\w-]+-part-(block-\d+-)?(\d+-)?r-\d{5,}(-(snappy|gzip|uncompressed))?`,
  String.raw`\d{8}_\d{6}_\d{5}_[a-z0-9]{5}[_-](${UUID}|bucket-\d+)`,
  String.raw`\d{4}_part_\d{2,}`,
];
const MARKERS = String.raw`${SUCCESS}|_(common_)?metadata|_(started|committed)_\d+`;
const WRITTEN = String.raw`(${STEMS.join("|")})(\.(${EXTENSIONS}))*|${MARKERS}`;
const REPLACEABLE = new RegExp(String.raw`^(${WRITTEN}|\.(${WRITTEN})\.crc)$`);

const DATA_NAME = new RegExp(
  String.raw`^[^.]*$|\.(${EXTENSIONS}|\d+|part|psv|tab|dat|log|seq|arrow|feather|gzip|xz|zip|tar|tgz)$`,
  "i",
);
const NOTE_NAME = /^(readme|licen[cs]e|notice|notes?|changelog)(\.txt)?$/i;

/** Part files, markers and their checksums, as the tools that write folders of parts name them. */
export function isReplaceable(name: string): boolean {
  return REPLACEABLE.test(name);
}

/** False for what people keep beside data, such as a README or a script. */
export function mayHoldData(name: string): boolean {
  return DATA_NAME.test(name) && !NOTE_NAME.test(name);
}

/** The format that the name of a part file shows, if any. */
export function formatOf(path: string): string | undefined {
  return /\.(csv|tsv|json|parquet|orc|avro)(\.\w+)?$/.exec(path)?.[1];
}

/** What a commit leaves if it is killed just before its marker is there, or just after it is gone. */
export function isLeftOver(name: string): boolean {
  return /^(_replaced-[0-9a-f]{8}|\.draft-[0-9a-f]{16})$/.test(name);
}

/** A staged file, and its path within the output. */
export interface Part {
  path: string;
  staged: string;
  dispensable?: boolean;
}

/** Names that sort in record order: `part-00007`, or `part-00007-c000` and on for a task that was continued. */
export function partName(partition: number, partitions: number, piece: number, pieces: number): string {
  const numbered = (index: number, count: number, digits: number): string =>
    String(index).padStart(Math.max(digits, String(count - 1).length), "0");
  return `part-${numbered(partition, partitions, 5)}${pieces > 1 ? `-c${numbered(piece, pieces, 3)}` : ""}`;
}

/** Whether a save that is partitioned by this many fields may give a part this path. */
export function isOwnPartPath(path: string, levels: number): boolean {
  return new RegExp(String.raw`^([^/]+=[^/]*/){${levels}}part-\d{5,}(-c\d{3,})?(\.\w+)*$`).test(path);
}

export function namedParts(receipts: PartReceipt[][]): Part[] {
  return receipts.flatMap((pieces, partition) =>
    pieces.flatMap((receipt, piece) => {
      const name = partName(partition, receipts.length, piece, pieces.length) + receipt.extension;
      return filesOf(receipt).map(({ location, folder }) => ({
        path: folder === undefined ? name : `${folder}/${name}`,
        staged: location,
        dispensable: receipt.dispensable,
      }));
    }),
  );
}

/** What the pieces of one continued partition have in common; undefined for any other file. */
export function continuedPartOf(location: string): string | undefined {
  return /^(.*part-\d{5,})-c\d{3,}(\.\w+)*$/s.exec(location)?.[1];
}
