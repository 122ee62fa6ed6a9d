import type { Row } from "../input/row-maker.js";
import { parseJson } from "../json/parse-json.js";
import { leafConverter } from "../table/leaves.js";
import { parseLiteral } from "../table/literals.js";
import { isLeaf, type LeafType, type TableField } from "../table/schema.js";
import type { ColumnStatistics, FileStatistics } from "../table/snapshot.js";

interface DeltaStatistics {
  numRecords?: number | null;
  minValues?: Row | null;
  maxValues?: Row | null;
  nullCount?: Row | null;
}

/** Floats and decimals pass through JSON's numbers, and bytes through text, so theirs cannot be trusted. */
const KINDS_WITH_BOUNDS = ["boolean", "integer", "string", "date", "timestamp"];

/** The length at which writers cut strings off. */
const PREFIX_LENGTH = 32;
/** Times are cut to milliseconds, and the offsets of old time zones to minutes. */
const TIME_SLACK_MS = 60_000;

/** `stats` is an add's JSON text, or a checkpoint's struct. */
export function statisticsOf(
  stats: string | object | null | undefined,
  columns: TableField[],
): FileStatistics {
  const parsed = (typeof stats === "string" && stats !== "" ? parseJson(stats) : stats) || {};
  const { numRecords, minValues, maxValues, nullCount } = parsed as DeltaStatistics;
  const byKey = new Map<string, ColumnStatistics>();
  for (const { key, type } of columns) {
    if (!isLeaf(type)) continue;
    const [min, max, nulls] = [minValues, maxValues, nullCount].map((values) =>
      values && Object.hasOwn(values, key) ? (values[key] ?? undefined) : undefined,
    );
    byKey.set(key, {
      ...(KINDS_WITH_BOUNDS.includes(type.kind) && {
        min: widened(boundOf(min, type, key), type, -1),
        max: widened(boundOf(max, type, key), type, 1),
      }),
      nulls: typeof nulls === "number" ? nulls : undefined,
    });
  }
  return { rows: numRecords ?? undefined, columns: byKey };
}

function boundOf(value: unknown, type: LeafType, key: string): unknown {
  if (value === undefined) return undefined;
  return leafConverter(type, key)(typeof value === "object" ? value : parseLiteral(String(value), type));
}

/** The protocol lets a writer cut a bound short, so that it is no longer one. */
function widened(bound: unknown, { kind }: LeafType, direction: 1 | -1): unknown {
  if (kind === "timestamp" && bound instanceof Date) return new Date(+bound + direction * TIME_SLACK_MS);
  if (typeof bound !== "string" || direction < 0 || bound.length < PREFIX_LENGTH) return bound;
  const last = bound.charCodeAt(PREFIX_LENGTH - 1);
  return last < 0xffff ? bound.slice(0, PREFIX_LENGTH - 1) + String.fromCharCode(last + 1) : undefined;
}
