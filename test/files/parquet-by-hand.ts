// Lays out Parquet files byte by byte, for the forms that no writer at hand makes. The numbers are the field
// ids and enums of parquet.thrift.
import { fileOf } from "./harness.js";

const varint = (n) => (n < 128 ? [n] : [(n % 128) + 128, ...varint(Math.floor(n / 128))]);
const isText = (value) => typeof value === "string" || Buffer.isBuffer(value);
const typeOf = (value) =>
  typeof value === "number"
    ? 5
    : typeof value === "bigint"
      ? 6
      : isText(value)
        ? 8
        : Array.isArray(value)
          ? 9
          : 12;

function thrift(value) {
  if (typeof value === "number" || typeof value === "bigint") return varint(2 * Number(value));
  if (isText(value)) return [...varint(Buffer.from(value).length), ...Buffer.from(value)];
  if (Array.isArray(value))
    return [0xf0 | typeOf(value[0]), ...varint(value.length), ...value.flatMap(thrift)];
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return [...fields.flatMap(([id, field]) => [typeOf(field), ...thrift(Number(id)), ...thrift(field)]), 0];
}

export const [INT32, INT64, INT96, FLOAT, DOUBLE, BYTES] = [1, 2, 3, 4, 5, 6];
export const [UTF8, MAP, MAP_KEY_VALUE, LIST, DECIMAL, DATE, UINT_32, INTERVAL] = [0, 1, 2, 3, 5, 6, 13, 21];

/** `content` is a type, or the children of a group. */
const node =
  (repetition) =>
  (name, content, converted = undefined, more = {}) => ({ repetition, name, content, converted, more });
export const [required, optional, repeated] = [0, 1, 2].map(node);

export const int32s = (...values) => Buffer.from(Int32Array.from(values).buffer);
export const doubles = (...values) => Buffer.from(Float64Array.from(values).buffer);
export const byteArrays = (...values) =>
  Buffer.concat(values.map((value) => Buffer.from(value)).flatMap((bytes) => [int32s(bytes.length), bytes]));

/** Each level is a run of one. */
const runs = (levels) =>
  levels ? [int32s(2 * levels.length), Buffer.from(levels.flatMap((level) => [2, level]))] : [];

function pageOf({
  repetitions,
  definitions,
  count = definitions.length,
  values,
  encoding = 0,
  levelEncoding = 3,
  stored,
}) {
  const body = Buffer.concat([...runs(repetitions), ...runs(definitions), values]);
  const header = {
    1: 0,
    2: body.length,
    3: (stored ?? body).length,
    5: { 1: count, 2: encoding, 3: levelEncoding, 4: levelEncoding },
  };
  return { count, bytes: Buffer.concat([Buffer.from(thrift(header)), stored ?? body]) };
}

/** One row group. Each of `chunks` is a leaf's only page, or has `pages`. */
export function byHand(rows, fields, chunks, { metadata = {}, orders = undefined } = {}) {
  const leaves = [];
  const elementsOf = ({ repetition, name, content, converted, more }, path) => {
    const element = { 3: repetition, 4: name, 6: converted, ...more };
    if (Array.isArray(content))
      return [
        { ...element, 5: content.length },
        ...content.flatMap((child) => elementsOf(child, [...path, child.name])),
      ];
    leaves.push({ type: content, path });
    return [{ ...element, 1: content }];
  };
  const schema = elementsOf(required("schema", fields), []);

  let body = Buffer.from("PAR1");
  const columns = chunks.map((chunk, index) => {
    const pages = (chunk.pages ?? [chunk]).map(pageOf);
    const start = BigInt(body.length);
    body = Buffer.concat([body, ...pages.map(({ bytes }) => bytes)]);
    const size = BigInt(body.length) - start;
    const count = BigInt(pages.reduce((sum, page) => sum + page.count, 0));
    const { type, path } = leaves[index];
    return {
      2: start,
      3: {
        1: type,
        2: [0],
        3: path,
        4: chunk.codec ?? 0,
        5: count,
        6: size,
        7: size,
        9: start,
        12: chunk.statistics,
      },
    };
  });
  const pairs = Object.entries(metadata).map(([key, value]) => ({ 1: key, 2: value }));
  const group = { 1: columns, 2: BigInt(body.length), 3: BigInt(rows) };
  const footer = thrift({
    1: 1,
    2: schema,
    3: BigInt(rows),
    4: [group],
    5: pairs,
    7: orders?.map((id) => ({ [id]: {} })),
  });
  return fileOf(Buffer.concat([body, Buffer.from(footer), int32s(footer.length), Buffer.from("PAR1")]));
}
