// Only a table's catalog knows for certain which metadata file is current. This goes by the folder, and
// refuses where the folder leaves a doubt.
import { FlashoverError } from "../../base/errors.js";
import { inParallel } from "../../base/in-parallel.js";
import { childOf, nameOf, segmentsOf } from "../../store/locations.js";
import type { ObjectInfo, Store } from "../../store/store.js";
import { type MetadataFile, readMetadata } from "./table-metadata.js";

/** `v3.metadata.json`, or a catalog's `00003-UUID.metadata.json`. Either may be gzipped. */
const METADATA_NAME = /^(v(\d+)|(\d+)-.+?)(?:\.gz)?\.metadata\.json(?:\.gz)?$/;
const HINT = "version-hint.text";

interface Candidate extends ObjectInfo {
  name: string;
  stem: string;
  number: number;
}

export async function findMetadata(store: Store, location: string): Promise<MetadataFile> {
  const file = segmentsOf(location).length > 1 ? await store.stat(location) : undefined;
  // Some tools mark a folder on S3 with an empty object of the same name.
  if (file && (file.size > 0 || nameOf(location).endsWith(".json"))) return readMetadata(store, file);

  const folder = childOf(location, "metadata");
  const { objects } = await store.list(folder);
  const candidates = objects.flatMap(candidateOf).sort((a, b) => b.number - a.number);
  if (candidates.length === 0) {
    throw new FlashoverError(
      "NOT_FOUND",
      `${location} is not an Iceberg table: there is no metadata file in ${folder}. ` +
        "Give the table's folder, or the path of its current *.metadata.json.",
    );
  }
  const hasHint = objects.some((each) => nameOf(each.location) === HINT);
  const hint = hasHint ? (await store.read(childOf(folder, HINT))).toString().trim() : "";
  const hinted = candidates.filter(({ name, stem, number }) => [name, stem, String(number)].includes(hint));
  const isBehind = /^\d+$/.test(hint) && Number(hint) < candidates[0].number;
  if (hint !== "" && hinted.length === 0 && !isBehind) {
    throw new Error(`its ${HINT} names the version ${hint}, which has no metadata file`);
  }

  const highest = candidates.filter(({ number }) => number === candidates[0].number);
  const agreed = highest.filter((each) => hinted.includes(each));
  // To make a `v3` is to commit it, so a hint that is lower is only late. A catalog's file may never have counted.
  if (hinted.length > 0 && agreed.length === 0 && !highest[0].stem.startsWith("v")) {
    throw ambiguous(location, highest[0], hinted[0]);
  }
  const chosen = agreed.length > 0 ? agreed : highest;
  if (chosen.length > 1) throw ambiguous(location, chosen[0], chosen[1]);
  const found = await readMetadata(store, chosen[0]);
  const rival = await rivalOf(
    store,
    found,
    candidates.filter((each) => !highest.includes(each)),
  );
  if (rival) throw ambiguous(location, chosen[0], rival);
  return found;
}

function candidateOf(file: ObjectInfo): Candidate[] {
  const [name, stem, plain, numbered] = METADATA_NAME.exec(nameOf(file.location)) ?? [];
  return name === undefined ? [] : [{ ...file, name, stem, number: Number(plain ?? numbered) }];
}

/**
 * A file with a lower number that may be current even so. Numbers start again when a table is made anew in the
 * same folder, or moves to a catalog.
 */
async function rivalOf(
  store: Store,
  { metadata }: MetadataFile,
  lower: Candidate[],
): Promise<Candidate | undefined> {
  const ancestors = new Set(
    metadata["metadata-log"]?.map((entry) => entry["metadata-file"].split("/").at(-1)),
  );
  const uses = new Map<number, number>();
  for (const { number } of lower) uses.set(number, (uses.get(number) ?? 0) + 1);
  const lastWritten = lower.reduce((latest, { modifiedMs }) => Math.max(latest, modifiedMs), 0);
  const strangers = lower.filter(({ name }) => !ancestors.has(name));
  // The log of ancestors is cut short, and a table may have thousands of older files, so only these are read.
  const suspects = new Set([
    ...strangers.filter(({ number }) => uses.get(number)! > 1).slice(0, 32),
    ...strangers.filter(({ modifiedMs }) => modifiedMs === lastWritten).slice(0, 32),
    ...strangers.slice(-1),
  ]);
  const rivals = await inParallel(
    [...suspects],
    async (suspect) => {
      const other = (await readMetadata(store, suspect)).metadata;
      const uuid = other["table-uuid"] ?? metadata["table-uuid"];
      return uuid !== metadata["table-uuid"] || other["last-updated-ms"] > metadata["last-updated-ms"]
        ? [suspect]
        : [];
    },
    4,
  );
  return rivals.flat()[0];
}

function ambiguous(table: string, one: Candidate, other: Candidate): FlashoverError {
  return new FlashoverError(
    "BAD_INPUT",
    `Cannot tell which state of the Iceberg table ${table} is current: it may be ${one.name} or ` +
      `${other.name}. Give the path of the metadata file that the table's catalog names.`,
  );
}
